<!-- The browser asks, so the server needs no thread to watch the fit. -->
<template>
  <div class="cells-progress">
    <progress :value="share" max="1" aria-label="Progress of the fit"></progress>
    <span>{{ words }}</span>
  </div>
</template>

<script>
module.exports = {
  mounted() {
    this.timer = setInterval(() => this.poll(), 400);
  },
  destroyed() {
    clearInterval(this.timer);
  },
};
</script>
