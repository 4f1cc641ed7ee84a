<template>
  <div class="cells-share">
    <button type="button" class="cells-button" title="It holds the scenario, the parameters and the seed" @click="copy">
      <i class="mdi mdi-link-variant" aria-hidden="true"></i><span>Copy link</span>
    </button>
    <span class="cells-help" role="status">{{ outcome }} {{ notice }}</span>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { outcome: "" };
  },
  mounted() {
    this.show();
  },
  watch: {
    query() {
      this.show();
    },
  },
  methods: {
    show() {
      this.outcome = "";
      history.replaceState(history.state, "", `${location.pathname}?${this.query}`);
    },
    async copy() {
      try {
        await navigator.clipboard.writeText(location.href);
        this.outcome = "Copied.";
      } catch {
        this.outcome = "Copy it from the address bar.";
      }
    },
  },
};
</script>
