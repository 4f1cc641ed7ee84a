<!-- It asks the server for the link, whose answer comes after that to any value just typed. -->
<template>
  <div class="cells-share">
    <button type="button" class="cells-button" title="It repeats this run, with your changes" @click="copy">
      <i class="mdi mdi-link-variant" aria-hidden="true"></i><span>Copy link</span>
    </button>
    <span class="cells-help" role="status">{{ copied === query ? outcome : "" }} {{ notice }}</span>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { outcome: "", copied: "" };
  },
  watch: {
    answer({ query }) {
      this.answered(query);
    },
  },
  methods: {
    async copy() {
      document.activeElement.blur(); // a tap leaves the focus in a box
      const query = new Promise((resolve) => (this.answered = resolve));
      const link = query.then((it) => new Blob([`${location.origin}${location.pathname}?${it}`], { type: "text/plain" }));
      this.asked();
      try {
        await navigator.clipboard.write([new ClipboardItem({ "text/plain": link })]);
        this.outcome = "Copied.";
      } catch {
        this.outcome = "Copy it from the address bar.";
      }
      this.copied = await query;
    },
  },
};
</script>
