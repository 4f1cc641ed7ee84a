<!-- Solara's own overlay only spins. `app` is its root component. -->
<template>
  <div class="cells-lost" role="alert" :hidden="!lost">
    <h2>The page has lost its server</h2>
    <p>Start it again with <code>mesa-cells serve</code>, or ask whoever runs it. Then reload.</p>
    <p>The address keeps the run. If the server has stopped, uploaded files must be given again.</p>
    <button type="button" class="cells-button primary" @click="reload">Reload</button>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { lost: false };
  },
  mounted() {
    const app = window.app;
    if (!app || !app.$watch) return;
    const isLost = () => app.needsRefresh || (app.wasConnected && app.connectionStatus !== "connected");
    this.unwatch = app.$watch(isLost, (lost) => (this.lost = lost));
  },
  destroyed() {
    if (this.unwatch) this.unwatch();
  },
  methods: {
    reload() {
      location.reload();
    },
  },
};
</script>
