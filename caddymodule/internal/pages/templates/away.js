// A fragment would not survive an identity provider's pages, and is none of its business. So on a
// link that leads to one, it moves into return_to. This runs after fragment.js.
addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll("a[data-away]")) {
    const url = new URL(link.href);
    url.hash = "";
    const returnTo = url.searchParams.get("return_to") ?? "/";
    if (location.hash.length > 1 && !returnTo.includes("#")) url.searchParams.set("return_to", returnTo + location.hash);
    link.href = url;
  }
  const only = document.querySelector("[data-straight] a[data-away]");
  if (only) location.replace(only.href);
});
