// A failed request leaves the page as it is, with all that was typed, and says what happened.
//
// A form that the browser posts itself is gone once any reply arrives, even a proxy's 502. So every
// form is posted through htmx, and each reply is judged here before it may change the page.
// Without scripts the same forms post as usual.
(() => {
  const NO_CONNECTION =
    "The connection failed, so that may not have been saved. Check your network and try again.";
  const NO_SERVICE =
    "The service did not answer, so that may not have been saved. This page is as you left it. " +
    "Try again in a minute.";
  const TOO_LARGE = "That is more than can be sent at once. Remove what you do not need, and try again.";
  const SIGNED_OUT = "You are no longer signed in, so that was not done. This page is as you left it. ";
  const FIELDS = "input:not([type=hidden], [readonly]), select, textarea";
  // Trying again cannot help with these, so their error page may take this page's place.
  const FINAL_STATUSES = [403, 404, 409, 422];

  const notice = document.getElementById("failure");
  const main = () => document.getElementById("main");

  function report(...message) {
    notice.firstElementChild.replaceChildren(...message);
    notice.hidden = false;
  }

  function signInLink() {
    const link = { href: "/advisor/login", target: "_blank", textContent: "Sign in again in a new tab" };
    return Object.assign(document.createElement("a"), link);
  }

  // The notice for a reply that must not be shown, or nothing.
  function objection(ctx, reply) {
    const status = ctx.response.status;
    if (!reply.getElementById("main")) return [status === 413 ? TOO_LARGE : NO_SERVICE];
    if (status < 400) return null;
    const isErrorPage = reply.getElementById("error-page");
    if (isErrorPage && status === 401) return [SIGNED_OUT, signInLink(), ", then try again here."];
    const fits = isErrorPage
      ? FINAL_STATUSES.includes(status) && ctx.target === main() && !main().querySelector(FIELDS)
      : !ctx.select || reply.querySelector(ctx.select);
    return fits ? null : [reply.querySelector("#main [role=alert]")?.textContent ?? NO_SERVICE];
  }

  const isTicked = (field) => field.type === "checkbox" || field.type === "radio";

  // Each field, by a key that finds it again when the page is drawn anew, perhaps in another order.
  function fieldsByKey() {
    const fields = new Map();
    for (const field of main().querySelectorAll(FIELDS)) {
      let key = `${field.form?.getAttribute("action")} ${field.name} ${isTicked(field) ? field.value : ""}`;
      while (fields.has(key)) key += "+";
      fields.set(key, field);
    }
    return fields;
  }

  function asServed(field) {
    if (!field.options) return isTicked(field) ? field.defaultChecked : field.defaultValue;
    return (field.querySelector("option[selected]") ?? field.options[0])?.value;
  }

  // A refusal shows the posted form as it was typed, but knows nothing of files or of other forms.
  function carryOver(oldFields) {
    for (const [key, field] of fieldsByKey()) {
      const old = oldFields.get(key);
      if (old?.type !== field.type || old.type === "password" || asServed(old) !== asServed(field)) continue;
      const property = field.type === "file" ? "files" : isTicked(field) ? "checked" : "value";
      field[property] = old[property];
    }
  }

  function addStyles(reply) {
    for (const sheet of reply.querySelectorAll("link[rel=stylesheet]")) {
      if (!document.querySelector(`link[href="${sheet.getAttribute("href")}"]`)) document.head.append(sheet);
    }
  }

  // As a browser does, this keeps the request's #fragment, and loads even the page that it is on.
  function prepareRedirect(ctx) {
    const onward = new URL(ctx.hx.redirect, location.href);
    onward.hash ||= ctx.request.anchor ?? "";
    ctx.hx.redirect = onward.href;
    if (onward.hash && onward.pathname === location.pathname && onward.search === location.search) {
      history.replaceState(null, "", location.search ? `${location.search}&` : "?");
      ctx.hx.redirect = null;
      ctx.keepIndicators = true;
      location.replace(onward);
    }
  }

  document.addEventListener("submit", (event) => {
    const { target: form, submitter } = event;
    if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
    event.preventDefault();
    if (form.classList.contains("htmx-request")) return;
    const address = submitter?.getAttribute("formaction") ?? form.getAttribute("action") ?? location.href;
    const asPage = { target: "#main", select: "#main", swap: "outerHTML" };
    htmx.ajax("POST", address, { source: form, event, isPlainForm: true, ...asPage });
  });

  document.addEventListener("htmx:config:request", ({ detail: { ctx } }) => {
    if (!ctx.isPlainForm) return;
    // An upload takes as long as it takes.
    ctx.request.timeout = 0;
    ctx.request.anchor = ctx.request.action.split("#")[1];
  });

  document.addEventListener("htmx:before:request", () => (notice.hidden = true));

  document.addEventListener("htmx:after:request", (event) => {
    const { ctx } = event.detail;
    if (ctx.hx.redirect) {
      prepareRedirect(ctx);
      if (!ctx.hx.redirect) event.preventDefault();
      return;
    }
    const reply = new DOMParser().parseFromString(ctx.text, "text/html");
    const message = objection(ctx, reply);
    if (message) {
      event.preventDefault();
      report(...message);
      return;
    }
    addStyles(reply);
    if (ctx.response.status >= 400) ctx.oldFields = fieldsByKey();
  });

  document.addEventListener("htmx:after:swap", ({ detail: { ctx } }) => {
    if (ctx.oldFields) carryOver(ctx.oldFields);
    if (!ctx.isPlainForm) return;
    const refusal = ctx.oldFields && main().querySelector("[role=alert]");
    const start = refusal || main();
    start.tabIndex = -1;
    start.focus({ preventScroll: true });
    if (refusal) refusal.scrollIntoView({ block: "center" });
    else window.scrollTo(0, 0);
  });

  document.addEventListener("htmx:error", () => report(NO_CONNECTION));

  notice.querySelector("button").addEventListener("click", () => (notice.hidden = true));

  // Back may bring the page as it was left: waiting for a reply.
  window.addEventListener("pageshow", ({ persisted }) => {
    if (!persisted) return;
    for (const waiting of document.querySelectorAll(".htmx-request")) waiting.classList.remove("htmx-request");
  });

  // Browsers cut pasted text to `maxlength` without a word. Let in whole, it is kept, and the
  // browser asks for it to be shortened when the form is sent.
  document.addEventListener("beforeinput", ({ target: field }) => {
    const longest = field.getAttribute("maxlength");
    if (longest === null) return;
    field.removeAttribute("maxlength");
    setTimeout(() => field.setAttribute("maxlength", longest));
  });
})();
