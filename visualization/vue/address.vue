<!-- Keeps the address bar up to date. A new set-up, or the other part of the page, is a new entry in the history. -->
<template>
  <span hidden></span>
</template>

<script>
module.exports = {
  mounted() {
    this.visits = new Map(); // for each query, the run that last had it
    window.addEventListener("popstate", this.onTravel);
    window.addEventListener("beforeunload", this.onLeave);
    this.arrived({ part: location.hash.slice(1), tab: sessionStorage.getItem("mesa-cells") });
  },
  destroyed() {
    window.removeEventListener("popstate", this.onTravel);
    window.removeEventListener("beforeunload", this.onLeave);
  },
  watch: {
    place(now) {
      const before = this.before || {}; // the oldest ipyvue does not pass it
      this.before = now;
      if (!now.tab) return;
      sessionStorage.setItem("mesa-cells", now.tab);
      if (now.travels < (this.travels || 0)) return; // the server has yet to hear of the last Back or Forward
      this.visits.set(now.query, now.visit);
      const address = `${location.pathname}?${now.query}${now.part && "#" + now.part}`;
      const isNew = before.tab && now.travels === before.travels && (now.visit !== before.visit || now.part !== before.part);
      const differs = address !== location.pathname + location.search + location.hash;
      history[isNew && differs ? "pushState" : "replaceState"](history.state, "", address);
    },
  },
  methods: {
    onLeave(event) {
      if (this.place.unsaved) event.preventDefault(); // the browser then asks
    },
    onTravel() {
      this.travels = (this.travels || 0) + 1;
      const query = location.search.slice(1);
      this.travelled({ query, part: location.hash.slice(1), visit: this.visits.get(query) || 0, travels: this.travels });
    },
  },
};
</script>
