<!-- Shows each frame, then asks for the next. The server can never run ahead of the browser,
     so Pause has no queue of frames to wait behind, and a hidden tab costs nothing. -->
<template>
  <div class="cells-stage">
    <div class="cells-scene" v-html="frame.scene" @wheel.prevent="onWheel"></div>
    <div class="cells-charts" v-html="charts"></div>
  </div>
</template>

<script>
module.exports = {
  mounted() {
    this.askedAt = this.wheeledAt = 0;
    this.schedule();
  },
  destroyed() {
    this.cancel();
  },
  watch: {
    frame() {
      this.schedule();
    },
  },
  methods: {
    cancel() {
      cancelAnimationFrame(this.request);
    },
    schedule() {
      this.cancel();
      const tick = (now) => {
        if (now - this.askedAt < this.frame.milliseconds) {
          this.request = requestAnimationFrame(tick);
        } else {
          this.askedAt = now;
          this.next(this.frame.number);
        }
      };
      // Asking at once lets the server work while this frame is painted.
      if (this.frame.playing && document.hidden) this.request = requestAnimationFrame(tick);
      else if (this.frame.playing) tick(performance.now());
    },
    onWheel(event) {
      if (event.timeStamp - this.wheeledAt < 80 || !event.deltaY) return;
      this.wheeledAt = event.timeStamp;
      this.zoom(event.deltaY < 0);
    },
  },
};
</script>
