<!-- Shows each frame, then asks for the next, and sends along what the pointer did meanwhile. The server can never
     run ahead of the browser, so Pause has no queue of frames to wait behind, and a hidden tab costs nothing. -->
<template>
  <div class="cells-stage">
    <div ref="pad" :class="['cells-pad', 'tool-' + frame.tool]" tabindex="0" role="application"
         aria-label="The scene. Arrow keys pan, and plus and minus zoom." @wheel="onWheel" @keydown="onKey"
         @pointerdown="onDown" @pointermove="onMove" @pointerup="onUp" @pointercancel="onCancel"
         @touchmove="onTouchMove" @contextmenu="grip && $event.preventDefault()">
      <div ref="scene" class="cells-scene" v-html="frame.scene"></div>
      <svg v-if="stroke" class="cells-stroke"><polyline :points="stroke" /></svg>
    </div>
    <div class="cells-aside">
      <div v-if="guide" v-html="guide"></div>
      <div class="cells-charts" v-html="charts"></div>
    </div>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { stroke: "", brushes: { Pipette: "drop", Eraser: "erase", Scratch: "scratch" } };
  },
  mounted() {
    Object.assign(this, { askedAt: 0, waitingSince: 0, gestures: [], pointers: new Map(), grip: null });
    this.darkness = matchMedia("(prefers-color-scheme: dark)");
    this.darkness.addEventListener("change", this.measure);
    this.observer = new ResizeObserver(this.measure);
    this.observer.observe(this.$refs.pad);
    this.pump();
  },
  destroyed() {
    cancelAnimationFrame(this.request);
    clearTimeout(this.timer);
    this.observer.disconnect();
    this.darkness.removeEventListener("change", this.measure);
  },
  watch: {
    frame() {
      this.waitingSince = 0;
      if (!this.grip && !this.gestures.length) this.stroke = "";
      this.pump(); // asking at once lets the server work while this frame is painted
    },
  },
  methods: {
    pump() {
      cancelAnimationFrame(this.request);
      const now = performance.now();
      const held = this.grip && (this.grip.cell !== undefined || this.grip.tool === "Wall"); // so is the view
      const playing = this.frame.playing && !document.hidden && !held;
      const due = playing && now - this.askedAt >= this.frame.milliseconds;
      const free = !this.waitingSince || now - this.waitingSince > 3000; // a message can be lost in a reconnection
      if (free && (due || this.gestures.length)) {
        this.waitingSince = now;
        if (due) this.askedAt = Math.max(this.askedAt + this.frame.milliseconds, now - 16);
        if (this.gestures.length) this.touch({ gestures: this.gestures.splice(0), advance: due });
        else this.next(this.frame.number);
      }
      if (this.frame.playing || this.gestures.length) this.request = requestAnimationFrame(this.pump);
    },
    send(gesture) {
      const last = this.gestures[this.gestures.length - 1];
      if (last && last.kind === gesture.kind && ["size", "drag"].includes(last.kind)) this.gestures.pop();
      this.gestures.push(gesture);
      this.pump();
    },
    measure() {
      const { clientWidth: width, clientHeight: height } = this.$refs.pad;
      if (width) this.send({ kind: "size", width, height, dark: this.darkness.matches });
    },

    // Where things are. The close-up has no extent, and takes no gestures.
    picture() {
      return this.$refs.scene.querySelector("svg[data-extent]");
    },
    inPicture({ x, y }) {
      return new DOMPoint(x, y).matrixTransform(this.picture().getScreenCTM().inverse());
    },
    inLab(place) {
      const [left, right, , top] = this.picture().dataset.extent.split(" ").map(Number);
      const { x, y } = this.inPicture(place), scale = (right - left) / this.picture().viewBox.baseVal.width;
      return [left + x * scale, top - y * scale];
    },
    cellAt(place, slack) {
      const { x, y } = this.inPicture(place);
      const numbers = this.picture().querySelector("[data-cells]").dataset.cells.split(" ").map(Number);
      let cell, least = Infinity;
      for (let at = 0; at + 3 < numbers.length; at += 4) {
        const [own, middleX, middleY, radius] = numbers.slice(at, at + 4);
        const distance = Math.hypot(middleX - x, middleY - y);
        if (distance < Math.min(Math.max(radius, slack), least)) [cell, least] = [own, distance];
      }
      return cell;
    },
    pan(from, to) {
      const [before, after] = [this.inLab(from), this.inLab(to)];
      this.send({ kind: "pan", points: [before[0] - after[0], before[1] - after[1]] });
    },

    onWheel(event) {
      if (!this.picture()) return;
      event.preventDefault();
      const pixels = Math.max(-150, Math.min(150, event.deltaY * (event.deltaMode ? 30 : 1)));
      if (pixels) this.send({ kind: "zoom", factor: Math.exp(-pixels / 450), points: this.inLab(event) });
    },
    onKey(event) {
      const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
      if (!this.picture() || event.ctrlKey || event.metaKey || !(way || "+=-".includes(event.key))) return;
      event.preventDefault();
      if (way) this.pan({ x: 0, y: 0 }, { x: 40 * way[0], y: 40 * way[1] });
      else this.zoom(event.key !== "-");
    },
    // A finger may be about to scroll or to pinch, so it takes a cell or begins to drip only after a while.
    onDown(event) {
      if (event.button || !this.picture()) return;
      const place = { x: event.x, y: event.y }, { tool } = this.frame, finger = event.pointerType === "touch";
      this.$refs.pad.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, place);
      if (this.pointers.size > 1) return this.letGo();
      const under = tool === "Move" ? this.cellAt(place, finger ? 14 : 7) : undefined;
      const grip = (this.grip = { tool, under, last: place, moved: false, path: [place] });
      const begin = () => {
        grip.cell = under;
        if (!(tool in this.brushes)) return;
        this.brush();
        this.timer = setInterval(this.brush, 100);
      };
      if (finger) this.timer = setTimeout(begin, tool === "Move" ? 400 : 200);
      else begin();
      if (tool === "Wall") this.showStroke();
    },
    onMove(event) {
      const place = { x: event.x, y: event.y }, before = this.pointers.get(event.pointerId), { grip } = this;
      if (!before || !this.picture()) return;
      this.pointers.set(event.pointerId, place);
      const apart = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);
      if (this.pointers.size === 2) {
        const other = [...this.pointers.values()].find((each) => each !== place);
        const factor = apart(place, other) / apart(before, other);
        if (factor > 0 && factor < Infinity) this.send({ kind: "zoom", factor, points: this.inLab(other) });
      } else if (grip && apart(place, grip.last) >= (grip.moved && grip.tool === "Move" ? 0 : 4)) {
        if (grip.tool !== "Move") grip.path.push(place);
        else if (grip.cell !== undefined) this.send({ kind: "drag", cell: grip.cell, points: this.inLab(place), holding: true });
        else if (grip.moved || !this.mayScroll(event, grip.last)) clearTimeout(this.timer), this.pan(grip.last, place);
        else return clearTimeout(this.timer);
        if (grip.tool === "Wall") this.showStroke();
        Object.assign(grip, { last: place, moved: true });
      }
    },
    mayScroll(event, start) {
      const scrolls = event.pointerType === "touch" && getComputedStyle(this.$refs.pad).touchAction !== "none";
      return scrolls && Math.abs(event.y - start.y) > Math.abs(event.x - start.x);
    },
    onTouchMove(event) {
      if (event.cancelable && (event.touches.length > 1 || (this.grip && this.grip.cell !== undefined))) event.preventDefault();
    },
    onUp(event) {
      const { grip } = this;
      if (grip && grip.tool === "Wall") this.send({ kind: "wall", points: grip.path.map(this.inLab) });
      else if (grip && grip.tool in this.brushes) this.brush();
      else if (grip && grip.under !== undefined && !grip.moved) this.send({ kind: "follow", cell: grip.under });
      this.onCancel(event);
    },
    onCancel(event) {
      this.pointers.delete(event.pointerId);
      this.letGo();
    },
    letGo() {
      const { grip } = this;
      clearTimeout(this.timer);
      this.grip = null;
      if (grip && (grip.cell !== undefined || grip.tool === "Wall")) this.send({ kind: "let go" });
    },
    // Along the whole way since the last time, so that a quick stroke has no gaps.
    brush() {
      const { grip } = this;
      if (this.picture()) this.send({ kind: this.brushes[grip.tool], points: grip.path.map(this.inLab) });
      grip.path = grip.path.slice(-1);
    },
    showStroke() {
      const { left, top } = this.$refs.pad.getBoundingClientRect();
      this.stroke = this.grip.path.map(({ x, y }) => `${x - left},${y - top}`).join(" ");
    },
  },
};
</script>
