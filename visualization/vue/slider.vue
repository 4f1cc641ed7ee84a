<!-- Reports only what the user does. Vuetify's slider also reports when it rounds or clips a typed value. -->
<template>
  <input type="range" :aria-label="label" :min="low" :max="high" :step="step" :value="held === null ? position : held"
         @input="held = $event.target.value" @change="moved(Number($event.target.value))" @blur="held = null" />
</template>

<script>
module.exports = {
  data() {
    return { held: null }; // while it is in use, the server's answers lag behind it
  },
};
</script>
