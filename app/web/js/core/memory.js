// What the browser keeps from one visit to the next. With storage blocked, nothing is kept.

function memoryIn(storage) {
  return {
    recall(name) {
      try {
        return JSON.parse(globalThis[storage].getItem(`etastar-${name}`));
      } catch {
        return null;
      }
    },
    keep(name, value) {
      try {
        globalThis[storage].setItem(`etastar-${name}`, JSON.stringify(value));
      } catch {
        // The page works without it.
      }
    },
  };
}

export const device = memoryIn("localStorage");
export const tab = memoryIn("sessionStorage");
