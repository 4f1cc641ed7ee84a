<!-- Solara's own FileDownload makes the file on another thread, which would read a model in the middle of a cycle. -->
<template>
  <button type="button" class="cells-button" :title="hint" @click="asked()">
    <i class="mdi mdi-download" aria-hidden="true"></i><span>{{ label }}</span>
  </button>
</template>

<script>
module.exports = {
  watch: {
    file({ name, content }) {
      const link = document.createElement("a");
      link.download = name;
      link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))]));
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 10000);
    },
  },
};
</script>
