<!-- Reports only what the user does. Vuetify's slider also reports when it rounds or clips a typed value. -->
<template>
  <input type="range" :aria-label="label" :min="low" :max="high" :step="step" :value="position"
         @change="moved(Number($event.target.value))" />
</template>
