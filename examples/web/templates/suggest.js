// Shows the notes that fit what has been typed so far. Without this, the box still searches.
const box = document.querySelector("[name=words]");
const place = document.getElementById("suggestions");
let latest;

box.addEventListener("input", async () => {
  // An earlier answer must not arrive after a later one.
  latest?.abort();
  latest = new AbortController();
  try {
    const url = "/search/suggestions?" + new URLSearchParams({ words: box.value });
    const response = await fetch(url, { signal: latest.signal, redirect: "manual" });
    // The server has escaped the notes.
    place.innerHTML = response.ok ? await response.text() : "";
  } catch (error) {
    if (error.name !== "AbortError") place.replaceChildren();
  }
});
