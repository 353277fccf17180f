// SPDX-License-Identifier: GPL-2.0-or-later
// "ruff check" and "ruff format" on top of ruff's WebAssembly build, which has no command line.
// Usage: node ruff.js MODULE SETTINGS_JSON check|fix FILE...
const fs = require("fs");

const [modulePath, settings, mode, ...files] = process.argv.slice(2);
const { Workspace, PositionEncoding } = require(modulePath);
const ruff = new Workspace(JSON.parse(settings), PositionEncoding.Utf16);

// The only findings whose fixes are safe to apply unseen: unsorted and unused imports.
const FIXABLE = ["I001", "F401"];

function offset(text, { row, column }) {
  const before = text.split("\n").slice(0, row - 1);
  return before.reduce((sum, line) => sum + line.length + 1, 0) + column - 1;
}

function fixImports(text) {
  const finding = ruff.check(text).find(({ code, fix }) => fix && FIXABLE.includes(code));
  if (!finding) return text;
  for (const { location, end_location, content } of finding.fix.edits.reverse()) {
    const [start, end] = [offset(text, location), offset(text, end_location)];
    text = text.slice(0, start) + (content ?? "") + text.slice(end);
  }
  return fixImports(text);
}

function report(message) {
  console.log(message);
  process.exitCode = 1;
}

for (const file of files) {
  try {
    let text = fs.readFileSync(file, "utf8");
    const formatted = ruff.format(mode === "fix" ? fixImports(text) : text);
    if (formatted !== text && mode === "fix") fs.writeFileSync(file, (text = formatted));
    if (formatted !== text) report(`${file}: not formatted`);
    for (const { start_location: at, code, message } of ruff.check(text))
      report(`${file}:${at.row}:${at.column}: ${code} ${message}`);
  } catch (error) {
    report(`${file}: ${error.message}`);
  }
}
