<!-- Plays two sets of tracks, each a list of [minute, x, y], on one clock and at one scale. -->
<template>
  <div class="cells-pair" :data-minute="minute.toFixed(2)">
    <figure v-for="(title, index) in titles" :key="index">
      <figcaption>{{ title }}</figcaption>
      <canvas ref="canvases" role="img" :aria-label="title + ', crawling from one origin'"></canvas>
    </figure>
    <div class="cells-bar">
      <button type="button" class="cells-button play" @click="playing = !playing">{{ playing ? "Pause" : "Play" }}</button>
      <input type="range" aria-label="Time" min="0" :max="end" step="any" :value="Math.min(minute, end)"
             @input="seek(Number($event.target.value))" />
      <span>{{ Math.min(minute, end).toFixed(end < 20 ? 1 : 0) }} min</span>
    </div>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { minute: 0, playing: true };
  },
  computed: {
    sets() {
      return [this.paths.data, this.paths.model];
    },
    end() {
      return Math.max(...this.sets.flat().map((track) => track[track.length - 1][0]));
    },
    // A square that holds all but the farthest points.
    view() {
      const [xs, ys] = [1, 2].map((axis) => this.sets.flat(2).map((point) => point[axis]).sort((a, b) => a - b));
      const ends = (values) => [0.01, 0.99].map((share) => values[Math.round(share * (values.length - 1))]);
      const [[left, right], [bottom, top]] = [ends(xs), ends(ys)];
      const side = 1.2 * Math.max(right - left, top - bottom) + 2 * this.length_um;
      return { x: (left + right) / 2, y: (bottom + top) / 2, side };
    },
  },
  watch: {
    paths() {
      this.minute = 0;
    },
  },
  mounted() {
    this.$el.closest("section").scrollIntoView({ block: "start" });
    const [LASTS, RESTS] = [8000, 0.2]; // milliseconds, and a share of that
    let before = performance.now();
    const frame = (now) => {
      const gone = (Math.min(Math.max(now - before, 0), 100) / LASTS) * this.end;
      if (this.playing) this.minute = (this.minute + gone) % ((1 + RESTS) * this.end);
      before = now;
      this.$refs.canvases.forEach((canvas, index) => this.draw(canvas, this.sets[index], index));
      this.request = requestAnimationFrame(frame);
    };
    this.request = requestAnimationFrame(frame);
  },
  destroyed() {
    cancelAnimationFrame(this.request);
  },
  methods: {
    seek(minute) {
      [this.minute, this.playing] = [minute, false];
    },
    draw(canvas, tracks, isModel) {
      const size = canvas.clientWidth, pen = canvas.getContext("2d"), { x, y, side } = this.view, scale = size / side;
      const colour = (name) => getComputedStyle(canvas).getPropertyValue(name);
      canvas.width = canvas.height = size * devicePixelRatio;
      pen.scale(devicePixelRatio, devicePixelRatio);
      pen.font = "13px Roboto, sans-serif";
      pen.fillStyle = colour("--faint");
      const power = 10 ** Math.floor(Math.log10(side / 5)), bar = [5, 2, 1].find((it) => it * power <= side / 5) * power;
      pen.fillRect(10, size - 12, bar * scale, 3);
      pen.fillText(`${+bar.toPrecision(1)} µm`, 10, size - 18);
      pen.fillText(tracks.length ? "cue →" : "This dose was not measured.", 10, 20);
      pen.strokeStyle = pen.fillStyle = colour(isModel ? "--accent" : "--second");
      const radius = Math.min(Math.max(this.length_um * scale, 3), size / 45);
      for (const track of tracks) {
        const points = this.upToNow(track).map((at) => [size / 2 + (at[1] - x) * scale, size / 2 - (at[2] - y) * scale]);
        const [head, behind] = [points[points.length - 1], points[Math.max(points.length - 3, 0)]];
        pen.globalAlpha = 0.45;
        pen.beginPath();
        points.forEach((point) => pen.lineTo(...point));
        pen.stroke();
        pen.globalAlpha = this.minute > track[track.length - 1][0] && this.minute < this.end ? 0.3 : 0.85;
        pen.beginPath();
        pen.ellipse(...head, radius, radius / 2, Math.atan2(head[1] - behind[1], head[0] - behind[0]), 0, 2 * Math.PI);
        pen.fill();
      }
    },
    upToNow(track) {
      const next = track.findIndex((point) => point[0] > this.minute);
      if (next < 0) return track;
      const [from, to] = [track[next - 1], track[next]], share = (this.minute - from[0]) / (to[0] - from[0]);
      return [...track.slice(0, next), from.map((value, axis) => value + share * (to[axis] - value))];
    },
  },
};
</script>
