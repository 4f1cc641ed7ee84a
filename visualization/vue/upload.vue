<!-- A file goes in pieces, since the server closes the connection on a message of more than 16 MB. -->
<template>
  <div v-if="unseen" class="cells-warning" role="status" :style="{ display: busy || failure ? 'block' : 'none' }"
       @click="failure = ''">{{ failure || "Reading your files…" }}</div>
  <div v-else class="cells-control">
    <label :class="['cells-drop', { over }]">
      <input type="file" :aria-label="label" :multiple="several" @change="onChoice" />
      <span v-if="busy" role="status">Reading…</span>
      <span v-else><i class="mdi mdi-upload" aria-hidden="true"></i> {{ invitation }}</span>
    </label>
    <div v-if="failure || problem" class="cells-problem" role="alert">{{ failure || problem }}</div>
    <div class="cells-help">{{ help }}</div>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { over: false, busy: false, failure: "" };
  },
  // Anywhere in the window, since a file that misses the mark would replace the page.
  mounted() {
    for (const kind of ["dragover", "dragleave", "drop"]) window.addEventListener(kind, this.onDrag);
  },
  destroyed() {
    for (const kind of ["dragover", "dragleave", "drop"]) window.removeEventListener(kind, this.onDrag);
  },
  watch: {
    receipt() {
      this.busy = false;
    },
  },
  methods: {
    onDrag(event) {
      if (!event.dataTransfer.types.includes("Files") || (this.unseen && document.querySelector(".cells-drop"))) return;
      event.preventDefault();
      this.over = event.type === "dragover";
      if (event.type === "drop") this.take(event.dataTransfer.files);
    },
    onChoice({ target }) {
      this.take(target.files);
      target.value = ""; // or the same file could not be chosen again
    },
    async take(list) {
      const files = [...list].slice(0, this.several ? Infinity : 1);
      if (!files.length) return;
      [this.failure, this.busy] = ["", this.receipt !== null];
      if (files.reduce((sum, file) => sum + file.size, 0) > this.most_bytes) {
        return this.chosen({ name: files[0].name, content: null });
      }
      const messages = [];
      for (const file of files) {
        try {
          for (let start = 0; start === 0 || start < file.size; start += this.piece_bytes) {
            const content = await this.encoded(file.slice(start, start + this.piece_bytes));
            messages.push({ name: file.name, content, start });
          }
        } catch {
          [this.failure, this.busy] = [`${file.name} could not be opened. If it is a folder, drop the files in it.`, false];
          return;
        }
      }
      messages.forEach((message, index) => this.chosen({ ...message, last: index === messages.length - 1 }));
    },
    encoded(blob) {
      return new Promise((resolve, reject) => {
        const reader = new FileReader();
        reader.onload = () => resolve(reader.result.split(",")[1] || "");
        reader.onerror = reject;
        reader.readAsDataURL(blob);
      });
    },
  },
};
</script>
