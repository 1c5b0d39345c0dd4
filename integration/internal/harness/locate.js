// Finds a field by its label, or a control by its text, as a user would. An exact name wins over
// one that only contains it.
(kind, name, value) => {
  const fold = (text) => (text ?? "").replace(/\s+/g, " ").trim();
  const isField = kind === "field";
  const selector = isField
    ? "input, select, textarea"
    : "a[href], button, summary, label, input[type=submit], [role=button]";
  const names = (element) =>
    [
      element.ariaLabel,
      ...(isField ? [...(element.labels ?? [])].map((label) => label.innerText) : [element.innerText || element.value]),
    ].map(fold);

  // Behind a modal dialog, nothing can be reached.
  const scope = document.querySelector(":modal") ?? document;
  const usable = [...scope.querySelectorAll(selector)].filter((e) => e.checkVisibility() && !e.disabled);
  const element =
    usable.find((e) => names(e).includes(name)) ?? usable.find((e) => names(e).some((n) => n.includes(name)));
  if (!element || document.readyState !== "complete") return { found: false };

  element.scrollIntoView({ block: "center", behavior: "instant" });
  if (!isField) {
    const box = element.getClientRects()[0];
    return { found: true, x: box.x + box.width / 2, y: box.y + box.height / 2 };
  }
  element.focus();
  if (element.tagName !== "SELECT") {
    element.select();
    return { found: true, typed: true };
  }
  const option = [...element.options].find((o) => fold(o.text) === value || o.value === value);
  if (!option) return { found: false };
  option.selected = true;
  element.dispatchEvent(new Event("change", { bubbles: true }));
  return { found: true };
}
