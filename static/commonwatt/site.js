// A form with data-confirm asks first, and a field with data-submit sends its form when it changes.
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm || event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});

// A second tap on a button would cancel the first one's answer, so the same form isn't posted twice in a moment.
const DOUBLE_TAP_MS = 2000;
let lastPost = {};
window.addEventListener("pageshow", () => (lastPost = {}));
window.addEventListener("submit", (event) => {
  const { target: form, submitter, timeStamp } = event;
  if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
  const fields = JSON.stringify([...new FormData(form, submitter)]);
  const isRepeat = lastPost.form === form && lastPost.submitter === submitter && lastPost.fields === fields;
  if (isRepeat && timeStamp - lastPost.timeStamp < DOUBLE_TAP_MS) event.preventDefault();
  else lastPost = { form, submitter, fields, timeStamp };
});

// Unfold copies a chosen file's name into the nearest text field, unless the file's field has this mark.
HTMLInputElement.prototype.hasChangeListener = true;

document.addEventListener("change", (event) => {
  if (event.target.matches("[data-submit]")) event.target.form.requestSubmit();
});

// A polled part of a page must never be replaced by the login page.
document.addEventListener("htmx:beforeSwap", (event) => {
  if (new URL(event.detail.xhr.responseURL).pathname === "/login/") {
    event.detail.shouldSwap = false;
    window.location.reload();
  }
});
