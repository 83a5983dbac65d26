// Opens the tab of the first error, or else of the device that `?device=` names by key or name.
document.addEventListener("alpine:initialized", () => {
  const wanted = new URLSearchParams(window.location.search).get("device");
  const titles = [...document.querySelectorAll(".inline-title[data-key]")];
  const device = titles.find((title) => title.dataset.key === wanted) ?? titles.find((title) => title.dataset.name === wanted);
  const errors = document.querySelectorAll("#content-main form :is(.errorlist, div.errornote)");
  const target = [...errors].find((error) => !error.closest(".empty-form")) ?? device;
  if (!target) return;
  device?.classList.add("sought");
  const group = target.closest("[data-inline-type]");
  if (group?.getAttribute("x-show").includes(group.id.replace(/-group$/, ""))) {
    Alpine.$data(document.body).activeTab = group.id.replace(/-group$/, "");
  } else {
    Alpine.$data(document.body).activeTab = "general";
  }
  // The tab shows on the frame after the change.
  Alpine.nextTick(() => requestAnimationFrame(() => target.scrollIntoView({ block: target === device ? "start" : "center" })));
});

// Select2 hides the labelled <select> behind elements that have no name.
function nameSearchBoxes() {
  for (const box of document.querySelectorAll(".select2-selection:not([aria-label])")) {
    const label = box.closest(".field-line")?.querySelector("label")?.textContent.trim();
    box.removeAttribute("aria-labelledby");
    for (const part of [box, ...box.querySelectorAll("[role=textbox]")]) part.setAttribute("aria-label", label);
  }
}

document.addEventListener("DOMContentLoaded", () => {
  nameSearchBoxes();
  new MutationObserver(nameSearchBoxes).observe(document.body, { childList: true, subtree: true });
});

// Unfold renumbers the rows after a removed one by rewriting their HTML, which empties their fields.
// So the row first goes to the end, and those that followed it are renumbered where they stand.
document.addEventListener("click", (event) => {
  const removed = event.target.closest(".delete-template")?.closest(".form-group");
  if (!removed) return;
  const rows = [...removed.parentElement.querySelectorAll(":scope > .form-group:not(.empty-form)")];
  const { prefix } = JSON.parse(removed.closest(".formset").dataset.inlineFormset).options;
  rows.forEach((row, index) => index > rows.indexOf(removed) && renumber(row, prefix, index, index - 1));
  if (removed !== rows.at(-1)) rows.at(-1).after(removed);
}, { capture: true });

function renumber(row, prefix, from, to) {
  const numbered = new RegExp(`${prefix}-${from}(?![0-9])`, "g");
  for (const element of [row, ...row.querySelectorAll("*")]) {
    for (const { name, value } of [...element.attributes]) {
      const renumbered = value.replace(numbered, `${prefix}-${to}`);
      if (name !== "value" && renumbered !== value) element.setAttribute(name, renumbered);
    }
  }
}

// A new community starts in the browser's time zone.
document.addEventListener("DOMContentLoaded", () => {
  const zone = document.querySelector("input[list=time-zones]");
  if (zone && !zone.value) zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
});

// Shows what follows from a device's figures as they are typed. Only the latest answer counts.
async function showEstimate({ target }) {
  const place = target.closest?.(".form-group")?.querySelector("[data-estimate]");
  const name = place?.closest(".form-group").querySelector("input[name$='-name']")?.name;
  if (!name) return;
  const prefix = name.slice(0, -"name".length);
  const address = new URL(place.dataset.estimate, window.location);
  // The search boxes know the page's community.
  address.search = new URL(target.form.querySelector("[data-ajax--url]").getAttribute("data-ajax--url"), address).search;
  for (const [key, value] of new FormData(target.form)) {
    if (key.startsWith(prefix) && !key.slice(prefix.length).includes("-")) address.searchParams.set(key.slice(prefix.length), value);
  }
  const asked = (place.asked = (place.asked ?? 0) + 1);
  await new Promise((resolve) => setTimeout(resolve, 250));
  if (asked !== place.asked) return;
  const answer = await fetch(address).then((response) => response.json()).catch(() => ({ text: "Save to see it." }));
  if (asked === place.asked) place.textContent = answer.text;
}

document.addEventListener("input", showEstimate);
