// Runs the passkey request of each form that has one, and posts the answer with the form.
"use strict";

addEventListener("DOMContentLoaded", () => {
  const decode = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
  const encode = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

  // By hand, since browsers from before 2025 have passkeys but not their JSON forms.
  async function ask(publicKey) {
    publicKey.challenge = decode(publicKey.challenge);
    for (const named of [publicKey.user ?? [], publicKey.allowCredentials ?? [], publicKey.excludeCredentials ?? []].flat()) named.id = decode(named.id);
    const credential = await navigator.credentials[publicKey.user ? "create" : "get"]({ publicKey });
    const response = { transports: credential.response.getTransports?.() };
    for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
      if (credential.response[name]) response[name] = encode(credential.response[name]);
    }
    const clientExtensionResults = { credProps: credential.getClientExtensionResults?.().credProps };
    return JSON.stringify({ id: credential.id, rawId: encode(credential.rawId), type: credential.type, response, clientExtensionResults });
  }

  function explain(error) {
    if (!window.PublicKeyCredential) return "This browser cannot use passkeys.";
    if (error.name === "InvalidStateError") return "This device already has a passkey for you.";
    return "No passkey was used. Try again.";
  }

  for (const form of document.querySelectorAll("form[data-passkey]")) {
    const problem = form.querySelector("[role=alert]");
    const run = async () => {
      try {
        form.elements.credential.value = await ask(JSON.parse(form.dataset.passkey));
        form.submit();
      } catch (error) {
        problem.textContent = explain(error);
        problem.hidden = false;
      }
    };
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      run();
    });
    if ("atOnce" in form.dataset) run();
  }
});
