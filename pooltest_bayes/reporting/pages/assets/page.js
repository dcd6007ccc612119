"use strict";
for (const box of document.querySelectorAll(".table")) {
  const body = box.querySelector("tbody");
  const headings = [...box.querySelectorAll("th")];
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const rank = (row) => Number(row.cells[column].dataset.r);
    body.append(...[...body.rows].sort((a, b) => sign * (rank(a) - rank(b))));
  }));
  box.querySelector("thead").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    event.target.click();
  });

  const search = box.querySelector("input");
  if (!search) continue;
  search.hidden = false;
  const show = (wanted) => {
    for (const row of body.rows) {
      row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
  };
  search.addEventListener("input", () => show(search.value.trim().toLowerCase()));
  // The search box is not printed, so a filtered table would pass for a whole one.
  addEventListener("beforeprint", () => show((search.value = "")));
}
