// Keeps the steps that Python has not yet got through a reload.

const KEY = "mdpviz-unsent-strokes";

/** @typedef {{ edits: object[], burst: string }} Step */

/** @param {string} over the map that they were made on @param {Step[]} steps */
export function putAside(over, steps) {
  try {
    if (steps.length) sessionStorage.setItem(KEY, JSON.stringify({ over, steps }));
  } catch (error) {
    console.warn("mdpviz cannot use this browser's storage:", error);
  }
}

/** What was put aside, if it was made on this very map. @param {string} map @returns {Step[]} */
export function takeBack(map) {
  try {
    const unsent = JSON.parse(sessionStorage.getItem(KEY) ?? "null");
    sessionStorage.removeItem(KEY);
    return unsent?.over === map ? unsent.steps : [];
  } catch {
    return [];
  }
}
