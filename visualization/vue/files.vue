<!-- What is half typed lives in `drafts`, so that a redraw of the page leaves it alone. -->
<template>
  <div class="cells-table" role="table" aria-label="Your files" :style="{ '--numbers': Object.keys(labels).length - 1 }">
    <div class="cells-heads" role="row">
      <span role="columnheader">File, and what was read</span>
      <span v-for="(label, name) in labels" :key="name" role="columnheader">{{ label }}</span>
    </div>
    <div v-for="file in files" :key="file.key" :class="['cells-file', { bad: file.problems.length, split: file.rows[0].group }]" role="row">
      <div class="cells-about" role="cell" :style="{ gridRow: 'span ' + file.rows.length }">
        <b>{{ file.name }}</b><p v-for="text in file.facts" :key="text" class="cells-help">{{ text }}</p>
      </div>
      <template v-for="(row, line) in file.rows">
        <label v-for="(cell, name) in cellsOf(file, row, line)" :key="row.group + '/' + name" :class="'cell-' + name" role="cell">
          <span :class="{ group: name === 'condition' && row.group }">{{ (name === "condition" && row.group) || labels[name] }}</span>
          <input type="text" autocomplete="off" :aria-label="[labels[name], 'of', file.name, row.group].join(' ').trim()"
                 :class="{ guessed: cell.guessed }" :aria-invalid="String(cell.bad)" :placeholder="cell.hint"
                 :title="cell.text" :value="shown(file, row, name, cell)" @input="type(file, row, name, $event.target.value)"
                 @keyup.enter="finish(file, row, name, cell, true)" @blur="finish(file, row, name, cell, false)" />
        </label>
      </template>
      <div class="cells-actions" role="cell">
        <button type="button" class="cells-button quiet" :aria-expanded="String(opened === file.key)"
                :title="'Options of ' + file.name" @click="toggled(file.key)">Options</button>
        <button type="button" class="cells-button quiet" :title="'Remove ' + file.name" @click="removed(file.key)">Remove</button>
      </div>
      <div class="cells-said" role="cell">
        <p v-for="text in file.problems" :key="text" class="cells-problem" role="alert">{{ text }}</p>
        <p v-for="text in file.notices" :key="text" class="cells-pending">{{ text }}</p>
      </div>
    </div>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { drafts: {} };
  },
  watch: {
    opened(key) {
      if (key) setTimeout(() => document.querySelector(".cells-options")?.scrollIntoView({ block: "nearest" }), 200);
    },
    // The server has taken so many edits, whose drafts can now go.
    receipt(taken) {
      this.drafts = Object.fromEntries(Object.entries(this.drafts).filter(([, draft]) => !(draft.sent <= taken)));
    },
  },
  methods: {
    cellsOf(file, { condition, dose }, line) {
      const cells = { condition, dose, ...(line ? {} : file.cells) };
      return Object.fromEntries(Object.keys(this.labels).filter((name) => cells[name]).map((name) => [name, cells[name]]));
    },
    place: (file, row, name) => JSON.stringify([file.key, row.group, name]),
    shown(file, row, name, cell) {
      return (this.drafts[this.place(file, row, name)] || cell).text;
    },
    type(file, row, name, text) {
      this.drafts = { ...this.drafts, [this.place(file, row, name)]: { text } };
    },
    // Enter on a guess makes it the user's own.
    finish(file, row, name, cell, confirms) {
      const draft = this.drafts[this.place(file, row, name)] || (confirms && cell.guessed && { text: cell.text });
      if (!draft || draft.sent) return;
      draft.sent = this.edits = Math.max(this.edits || 0, this.receipt) + 1;
      this.edited({ key: file.key, group: row.group, name, text: draft.text, number: draft.sent });
    },
  },
};
</script>
