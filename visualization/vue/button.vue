<template>
  <button type="button" :class="['cells-button', kind]" :aria-pressed="pressed === null ? null : String(pressed)"
          :aria-expanded="expanded === null ? null : String(expanded)" :title="hint || null" :disabled="disabled" @click="clicked()">
    <i v-if="icon" :class="['mdi', 'mdi-' + icon]" aria-hidden="true"></i><span>{{ label }}</span>
  </button>
</template>
