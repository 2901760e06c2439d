// In a trusted site's frame, the result page tells that site when the client is done.
if (window.parent !== window) {
  const { origins, completed } = document.currentScript.dataset;
  // The browser delivers a message only if the parent is at the origin that it is addressed to.
  const parentOrigin = location.ancestorOrigins?.[0];
  for (const origin of completed ? origins.split(" ") : []) {
    if (parentOrigin && parentOrigin !== "null" && parentOrigin !== origin) continue;
    window.parent.postMessage({ type: "session.completed", session: completed }, origin);
  }

  // These pages refuse to be framed.
  document.addEventListener("click", ({ target }) => {
    const link = target.closest('a[href^="/advisor"], a[href="/docs"]');
    if (link) link.target = "_blank";
  });
}
