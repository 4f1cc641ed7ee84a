<template>
  <div class="cells-wide" tabindex="0">
    <table>
      <thead><tr><th v-for="(text, index) in rows[0]" :key="index">{{ text }}</th></tr></thead>
      <tbody>
        <tr v-for="(row, line) in rows.slice(1)" :key="line"><td v-for="(text, index) in row" :key="index">{{ text }}</td></tr>
      </tbody>
    </table>
  </div>
</template>
