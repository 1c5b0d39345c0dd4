// A fragment never reaches the server, but a browser carries it through redirects. Putting it on
// the forms and links of a sign-in brings the user back to /app#/orders rather than /app.
addEventListener("DOMContentLoaded", () => {
  if (location.hash.length < 2) return;
  for (const form of document.querySelectorAll("form[action]")) form.setAttribute("action", form.getAttribute("action") + location.hash);
  for (const link of document.querySelectorAll("a[href*='return_to=']")) link.hash = location.hash;
});
