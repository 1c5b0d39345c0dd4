// Conveniences only: every page works without this file.
"use strict";

// The clipboard exists only on HTTPS and localhost.
if (navigator.clipboard) {
  for (const button of document.querySelectorAll("button[data-copy]")) {
    const face = button.firstElementChild;
    const label = face.textContent;
    button.hidden = false;
    button.addEventListener("click", async () => {
      face.textContent = await navigator.clipboard.writeText(button.dataset.copy).then(() => "Copied", () => "Not copied");
      setTimeout(() => { face.textContent = label; }, 2000);
    });
  }
}

const openMenus = () => document.querySelectorAll("details.menu[open]");

document.addEventListener("click", (event) => {
  for (const menu of openMenus()) menu.open = menu.contains(event.target);
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  for (const menu of openMenus()) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
});
