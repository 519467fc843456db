// The page's only script: uploads, progress, printing, and the lines and pictures of the forms.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function upload(input) {
  const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
  const most = Number(document.body.dataset.uploadBytes);
  const note = input.closest(".drop").querySelector("span");
  if (bytes > most) {
    note.textContent = `These files have more than ${most / 1e6} MB together. Give fewer or smaller files.`;
    note.setAttribute("role", "alert");
    input.value = "";
  } else if (input.files.length) {
    note.textContent = "Sending the files.";
    input.form.submit();
  }
}

for (const zone of all(".drop")) {
  const input = zone.querySelector("input");
  input.addEventListener("change", () => upload(input));
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
}
// A file that is dropped beside a zone must not replace the page.
addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  const zones = all(".drop");
  const input = (zones.length === 1 ? zones[0] : event.target.closest(".card"))?.querySelector("[type=file]");
  if (input) {
    input.files = event.dataTransfer.files;
    upload(input);
  }
});
// The browser's Back button must not show a verdict for input that has changed since.
addEventListener("pageshow", (event) => event.persisted && !document.querySelector(".editor") && location.reload());

const STOPPED = "The program has stopped. Start it again with rotorplan serve.";

async function watch(busy) {
  const status = busy.querySelector("[role=status]");
  try {
    const answer = await fetch(busy.dataset.progress);
    const news = answer.ok ? await answer.json() : {};
    if (!news.running) return location.reload();
    if (status.textContent !== news.text) status.textContent = news.text;
    busy.querySelector(".hint").textContent = `${news.seconds} s`;
    setTimeout(watch, 250, busy);
  } catch {
    status.textContent = STOPPED;
  }
}
all("[data-progress]").forEach(watch);

for (const link of all("[data-print]")) {
  link.addEventListener("click", (event) => {
    const opened = open(link.href);
    if (!opened) return;
    event.preventDefault();
    opened.addEventListener("load", () => opened.print());
  });
}

for (const text of all("[data-chooses]")) {
  text.addEventListener("input", () => (text.closest(".choice").querySelector("[type=radio]").checked = true));
}

const form = document.querySelector("[data-preview]");
let nextLine = 1e6;
let newest = 0;
let timer;

function redraw() {
  clearTimeout(timer);
  timer = setTimeout(async () => {
    const own = ++newest;
    const preview = document.getElementById("preview");
    try {
      const answer = await fetch(form.dataset.preview, { method: "POST", body: new URLSearchParams(new FormData(form)) });
      const drawn = await answer.text();
      if (own === newest) preview.innerHTML = answer.ok ? drawn : ""; // The server has escaped the user's text.
    } catch {
      preview.textContent = STOPPED;
    }
  }, 200);
}

const linesOf = (table) => all(`[data-table="${table}"] tbody tr`);
const fieldOf = (line, column) => line.querySelector(`[name$=".${column}"]`);

function addLine(model, values = {}) {
  const line = model.cloneNode(true);
  const number = nextLine++;
  for (const field of all("[name]", line)) {
    const [table, , column] = field.name.split(".");
    field.name = `${table}.${number}.${column}`;
    field.value = values[column] ?? "";
  }
  model.parentNode.append(line);
  return line;
}

// A new run has the probes, speeds and units of the last one.
function addRun() {
  const lines = linesOf("readings");
  const runs = lines.map((line) => fieldOf(line, "run").value).filter(Boolean);
  let number = new Set(runs).size + 1;
  while (runs.includes(`run ${number}`)) number++;
  const last = lines.filter((line) => fieldOf(line, "run").value === (runs.at(-1) ?? ""));
  return last.map((line) => {
    const kept = ["probe", "speed_rpm", "unit"].map((column) => [column, fieldOf(line, column).value]);
    return addLine(line, { ...Object.fromEntries(kept), run: `run ${number}` });
  })[0];
}

if (form) {
  form.addEventListener("input", redraw);
  // A reading with no unit gets the one that is chosen next, or that of the line above it.
  form.addEventListener("change", ({ target }) => {
    if (!target.matches('[name^="readings."][name$=".unit"]')) return;
    for (const line of linesOf("readings")) {
      const unit = fieldOf(line, "unit");
      if (!unit.value && fieldOf(line, "amplitude").value) unit.value = target.value;
    }
  });
  form.addEventListener("input", ({ target }) => {
    if (!target.matches('[name^="readings."][name$=".amplitude"]')) return;
    const line = target.closest("tr");
    if (line.previousElementSibling) fieldOf(line, "unit").value ||= fieldOf(line.previousElementSibling, "unit").value;
  });
  // A tablet shows no tooltips, so the help of the field in use stands below its table.
  form.addEventListener("focusin", ({ target }) => {
    const table = target.closest("[data-table]")?.dataset.table;
    if (!target.name) return; // A button must not move while it is pressed.
    for (const help of all("[data-help]")) help.textContent = help.dataset.help === table ? target.title : "";
  });
  form.addEventListener("click", ({ target }) => {
    if (target.matches("[data-add]")) addLine(linesOf(target.dataset.add)[0]).querySelector("[name]").focus();
    if (target.matches("[data-add-run]")) fieldOf(addRun(), "amplitude").focus();
    if (target.matches("[data-unfold]")) {
      form.querySelector(`[data-table="${target.dataset.unfold}"]`).classList.toggle("unfolded", target.checked);
    }
    if (target.matches("[data-remove]")) {
      const line = target.closest("tr");
      const neighbour = line.nextElementSibling ?? line.previousElementSibling ?? addLine(line);
      line.remove();
      neighbour.querySelector("[name]").focus();
      redraw();
    }
  });
  // Enter goes to the next field, as in a spreadsheet. It must not send a form that is half typed.
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input[name], select")) return;
    event.preventDefault();
    const fields = all("input[name]:not([type=hidden]), select, .finish button", form).filter((one) => one.checkVisibility());
    fields[fields.indexOf(event.target) + 1].focus();
  });
}
