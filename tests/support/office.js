// Stands in for Office's own objects: what office.js would define, and the workbook behind it.
const host = { functions: {}, stored: {}, sheets: {}, serialOf2000: 36526, recalculations: 0 };

class OfficeError extends Error {
  constructor(code) {
    super();
    Object.assign(this, { code, type: "Error" });
  }
}

// Like Office's proxies, it has its value only once loaded and synchronised.
function proxy(context, property, read) {
  const object = {
    load(name) {
      if (name === property) context.queue.push(() => (object[property] = read()));
      return object;
    },
  };
  return object;
}

class RequestContext {
  queue = [];
  workbook = {
    application: { calculate: () => this.queue.push(() => host.recalculations++) },
    functions: { date: () => proxy(this, "value", () => host.serialOf2000) },
    worksheets: {
      getItem: (sheet) => ({
        getRange: (address) =>
          proxy(this, "valueTypes", () => {
            if (!host.sheets[sheet]) throw new Error("ItemNotFound");
            const kinds = { number: "Double", string: "String", boolean: "Boolean" };
            const typeOf = (cell) => (cell === null ? "Empty" : (kinds[typeof cell] ?? "Error"));
            return host.sheets[sheet][address].map((row) => row.map(typeOf));
          }),
      }),
    },
  };

  async sync() {
    for (const step of this.queue.splice(0)) step();
  }
}

Object.assign(globalThis, {
  Office: { onReady: (ready) => setTimeout(ready) },
  Excel: { RequestContext, run: (batch) => batch(new RequestContext()) },
  CustomFunctions: { Error: OfficeError, associate: (id, run) => (host.functions[id] = run) },
  OfficeRuntime: {
    storage: {
      getItem: async (key) => host.stored[key] ?? null,
      setItem: async (key, value) => void (host.stored[key] = value),
      removeItem: async (key) => void delete host.stored[key],
    },
  },
});

// Enter a formula as Excel would: by its metadata, each argument a range, a blank cell as `blank`.
async function enter({ name, ranges, blank, sheet = "Bob's book!" }) {
  const { functions } = await (await fetch("functions.json")).json();
  const { id, parameters } = functions.find((each) => each.name === name);
  const cellOf = (cell) => (cell?.error ? new OfficeError(cell.error) : (cell ?? blank));
  host.sheets["Bob's book!"] = ranges;
  const quoted = `'${sheet.replaceAll("'", "''")}'`;
  const values = parameters.map((_, at) => ranges[at]?.map((row) => row.map(cellOf)) ?? null);
  const parameterAddresses = parameters.map((_, at) => (ranges[at] ? `${quoted}!${at}` : ""));
  host.invocation = { parameterAddresses };
  return host.functions[id](...values, host.invocation);
}
