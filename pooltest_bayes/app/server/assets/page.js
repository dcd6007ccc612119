// Sends each change to the server, and shows the view that comes back.
// Every word comes from the server, and is only ever set as text.
"use strict";

const TYPING_MS = 350;
const NEVER_FOLDED_AWAY = ["where", "ignore", "time1", "time2", "pool_key", "sensitivity", "specificity"];
const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const values = {}, main = document.querySelector("main");
let unsent = {}, timer, sent = 0, awaited = null;

function send(name, value) {
  document.body.dataset.busy = "true";
  Shiny.setInputValue("action", { name, value, number: ++sent }, { priority: "event" });
}

function flush() {
  clearTimeout(timer);
  if (Object.keys(unsent).length) send("choose", unsent);
  unsent = {};
}

function valueOf(input) {
  if (input.type !== "checkbox") return input.value;
  if (!input.closest("fieldset")) return input.checked;
  return all("input:checked", input.closest("fieldset")).map((box) => box.value);
}

function onEdit(event) {
  const input = event.target, name = input.dataset?.choice;
  if (!name) return;
  const value = valueOf(input);
  if (event.type === "change" || !input.matches("[type=text], textarea")) {
    if (event.type === "change" && (name.startsWith("word:") || value !== values[name])) values[name] = unsent[name] = value;
    return flush();
  }
  values[name] = unsent[name] = value;
  document.body.dataset.busy = "true";
  clearTimeout(timer);
  timer = setTimeout(flush, TYPING_MS);
}

function onClick(event) {
  const button = event.target.closest("[data-action]");
  if (!button) return;
  flush();
  send(button.dataset.action, button.value);
  if (button.dataset.action === "run") awaited = sent;
  if (button.dataset.action === "cancel") byId("run").focus();
  if (button.dataset.action === "remove") byId(button.value).focus();
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text; // or a screen reader would say it again
}

function tickBox(name, value, text) {
  const label = document.createElement("label"), box = document.createElement("input");
  Object.assign(box, { type: "checkbox", value });
  box.dataset.choice = name;
  label.append(box, text);
  return label;
}

// A chosen value stays in sight even if the file lacks it, or it would act unseen.
function fillList(field, name, list) {
  const select = field.querySelector("select");
  const fixed = select ? all("[data-fixed]", select) : [];
  const known = [...fixed.map((option) => option.value), ...(list ?? [])];
  const extra = [values[name] ?? []].flat().filter((value) => !known.includes(value));
  const noted = (value) => (list?.length ? main.dataset.unavailable.replace("{value}", () => value) : value);
  const items = [...(list ?? []).map((value) => [value, value]), ...extra.map((value) => [value, noted(value)])];
  if (field.listed === JSON.stringify(items)) return;
  field.listed = JSON.stringify(items);
  if (select) select.replaceChildren(...fixed, ...items.map(([value, text]) => new Option(text, value)));
  else field.querySelector(".boxes").replaceChildren(...items.map(([value, text]) => tickBox(name, value, text)));
}

function showValue(field, name) {
  const value = values[name];
  for (const input of all("[data-choice]", field)) {
    if (input.type === "radio") input.checked = input.value === value;
    else if (input.type === "checkbox") input.checked = Array.isArray(value) ? value.includes(input.value) : value;
    else if (input.value !== value) input.value = value;
  }
}

function showField(field, view) {
  const { field: name, kind } = field.dataset, error = view.errors[name], need = view.needs[name];
  field.hidden = !("always" in field.dataset) && !view.shown.includes(name);
  if (["select", "column", "columns", "ticks"].includes(kind)) fillList(field, name, view.lists[name]);
  if (name in values) showValue(field, name);
  if (kind === "file") {
    setText(byId(`${name}-name`), view.files[name]);
    field.querySelector(".taken").hidden = !view.files[name];
  }
  const text = error ?? need ?? "";
  const isNew = text && text !== byId(`${name}-problem`).textContent;
  setText(byId(`${name}-problem`), text);
  field.classList.toggle("wrong", Boolean(error));
  for (const input of all("input, select, textarea", field)) input.setAttribute("aria-invalid", Boolean(error));
  const isInUse = name in view.values && NEVER_FOLDED_AWAY.includes(name) && values[name].length;
  if (isNew || isInUse) field.closest("details")?.setAttribute("open", "");
}

// After a run, go to its answer or to the first thing that stopped it.
function follow(view) {
  if (awaited === null || view.action < awaited) return;
  const wrong = document.querySelector(".wrong:not([hidden])");
  if (view.running && !wrong) return;
  awaited = null;
  if (wrong) {
    wrong.closest("details")?.setAttribute("open", "");
    wrong.querySelector("input, select, textarea")?.focus({ preventScroll: true });
    wrong.scrollIntoView({ block: "center" });
  } else if (view.answered) byId("step-answer").scrollIntoView();
}

function show(view) {
  Object.assign(values, view.values);
  for (const field of all("[data-field]")) showField(field, view);
  for (const fold of all("main > section > details")) fold.hidden = !fold.querySelector("[data-field]:not([hidden])");
  byId("step-columns").hidden = !view.shown.includes("result");
  byId("waiting").hidden = view.shown.includes("sensitivity");
  byId("model").hidden = !view.formula;
  setText(byId("built"), view.formula);
  byId("unseen").hidden = !view.unseen;
  setText(byId("unseen"), view.unseen);
  byId("cancel").hidden = byId("progress").hidden = !view.running;
  if (view.share === null) byId("progress").removeAttribute("value");
  else byId("progress").value = view.share;
  setText(byId("status"), view.status);
  byId("current").hidden = !view.answered;
  document.body.dataset.busy = view.action < sent || Object.keys(unsent).length > 0;
  follow(view);
}

document.documentElement.lang = main.lang;
document.addEventListener("input", onEdit);
document.addEventListener("change", onEdit);
document.addEventListener("click", onClick);
// A file dropped beside its box would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  document.addEventListener(type, (event) => {
    if (event.target.type === "file" || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    if (type !== "drop") return;
    const box = byId(/\.toml$/i.test(event.dataTransfer.files[0].name) ? "plan" : "data");
    box.files = event.dataTransfer.files;
    box.dispatchEvent(new Event("change", { bubbles: true }));
  });
}
document.addEventListener("change", (event) => {
  const box = event.target;
  if (box.type !== "file" || !box.files.length) return;
  // The server refuses it too, but could not say so beside the box.
  if ([...box.files].some((file) => file.size > Number(box.dataset.limit))) {
    event.stopPropagation();
    box.value = "";
    return setText(byId(`${box.id}-problem`), main.dataset.tooLarge);
  }
  document.body.dataset.busy = "true";
}, true);
$(document).on("shiny:disconnected", () => (byId("closed").hidden = false));
Shiny.addCustomMessageHandler("view", show);
