// Suggests a slug from the name, until the slug is typed in.
"use strict";
{
  const { name, slug } = document.querySelector("form").elements;
  let suggested = "";
  name.addEventListener("input", () => {
    if (slug.value !== suggested) return;
    const plain = name.value.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
    slug.value = suggested = plain.replace(/[^a-z0-9]+/g, "-").replace(/^[^a-z]+/, "").slice(0, 32).replace(/-$/, "");
  });
}
