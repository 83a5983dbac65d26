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
