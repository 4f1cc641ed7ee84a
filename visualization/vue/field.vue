<!-- What is half typed lives in `draft`, so that a redraw of the page leaves it alone. -->
<template>
  <div :class="['cells-control', 'control-' + name.replace('.', '-'), { idle }]">
    <label>
      <span class="cells-label">{{ label }} <span v-if="unit" class="cells-unit">({{ unit }})</span></span>
      <select v-if="choices.length" :value="text" @change="entered($event.target.value)">
        <option v-for="[value, words] in choices" :key="value" :value="value">{{ words }}</option>
      </select>
      <input v-else type="text" v-model="draft" :class="{ wide }" :aria-invalid="String(!!problem)" autocomplete="off"
             :placeholder="placeholder" @keyup.enter="finish" @blur="finish" />
    </label>
    <input v-if="slider" type="range" :aria-label="(plain ? label : name) + ' slider'" :min="slider.low"
           :max="slider.high" :step="slider.step" :value="position" @input="slide" @change="slide($event), finish()"
           @blur="letGo" />
    <div v-if="problem" class="cells-problem" role="alert">{{ problem }}</div>
    <div v-if="help" class="cells-help">{{ help }}</div>
    <div v-if="note" class="cells-pending">{{ note }}</div>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { draft: "", sent: "", sliding: false };
  },
  created() {
    this.draft = this.sent = this.text;
  },
  computed: {
    position() {
      return this.draft.trim() && isFinite(this.draft) ? this.draft : this.slider.position;
    },
  },
  watch: {
    text(text) {
      if (!this.sliding) this.draft = this.sent = text;
    },
  },
  methods: {
    // While the slider is in use, the server's answers lag behind it, and would pull it back.
    slide({ target }) {
      if (!this.sliding) this.before = this.text;
      [this.draft, this.sliding] = [target.value, document.activeElement === target];
    },
    letGo() {
      if (this.sliding && this.text !== this.before) this.draft = this.sent = this.text;
      this.sliding = false;
    },
    finish() {
      if (this.draft !== this.sent) this.entered((this.sent = this.draft));
    },
  },
};
</script>
