<template>
  <div class="cells-control">
    <input type="file" aria-label="map_file" accept=".png,.tif,.tiff,.csv,.tsv,.txt,.xyz,.gz,.xlsx,.xls,.npy" @change="onChoice" />
    <div v-if="problem" class="error--text">{{ problem }}</div>
    <div class="cells-help">{{ help }}</div>
  </div>
</template>

<script>
module.exports = {
  methods: {
    onChoice(event) {
      const file = event.target.files[0];
      if (!file) return;
      if (file.size > this.most_bytes) return this.chosen({ name: file.name, content: null });
      const reader = new FileReader();
      reader.onload = () => this.chosen({ name: file.name, content: reader.result.split(",")[1] || "" });
      reader.readAsDataURL(file);
    },
  },
};
</script>
