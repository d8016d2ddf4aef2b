// The RB_ formulas as custom functions, calculated by the server that this script came from.
// That server appends the call to startXlbond. `formulas` lists, for each argument of each
// formula, whether it may be skipped though others follow.
"use strict";

function startXlbond({ api, apiHeader, formulas }) {
  const SERVER = new URL("..", document.currentScript?.src || location.href).href;
  const TOKEN_KEY = "xlbond.token";
  const TIMEOUT_SECONDS = 400;
  const BUSY_RETRIES = 5;
  const LONGEST_PAUSE_SECONDS = 10;
  const DAY_MS = 86400000;
  const SERIAL_OF_1970 = 25569;
  const SERIAL_OF_2000 = 36526;

  class Failure extends Error {}
  const failure = (text) => new Failure(`#RB! ${text}`);

  // Where a browser blocks storage, the token lasts as long as the workbook is open.
  let unstoredToken = "";
  const storage = () => globalThis.OfficeRuntime?.storage ?? localStorage;

  async function saveToken(token) {
    try {
      await (token ? storage().setItem(TOKEN_KEY, token) : storage().removeItem(TOKEN_KEY));
      unstoredToken = "";
    } catch {
      unstoredToken = token;
    }
  }

  async function loadToken() {
    try {
      return unstoredToken || (await storage().getItem(TOKEN_KEY));
    } catch {
      return "";
    }
  }

  async function send(path, body, signal) {
    const token = await loadToken();
    const headers = { "Content-Type": "application/json" };
    if (token) headers.Authorization = `Bearer ${token}`;
    const request = { method: body ? "POST" : "GET", headers, body, signal };
    for (let retries = 0; ; retries++) {
      const response = await fetch(`${SERVER}v${api}/${path}`, request);
      const pause = Math.min(Number(response.headers.get("Retry-After")), LONGEST_PAUSE_SECONDS);
      const text = await response.text();
      if (response.status !== 503 || !pause || retries === BUSY_RETRIES) return [response, text];
      await new Promise((resume) => setTimeout(resume, 1000 * pause));
    }
  }

  async function ask(path, body, signal) {
    const down = failure(`server: ${SERVER} is down or cannot be reached. Recalculate later.`);
    const [response, text] = await send(path, body, signal).catch(() => Promise.reject(down));
    const theirs = response.headers.get(apiHeader);
    if (theirs === null && response.status >= 502) throw down;
    if (theirs !== api) {
      throw failure(
        `server: ${SERVER} is not an xlbond server, or is of an incompatible version ` +
          `(it answered HTTP ${response.status}). Restart Excel to load the add-in anew.`,
      );
    }
    const content = JSON.parse(text);
    if (!response.ok) throw new Failure(content.error);
    return content;
  }

  function cellFromExcel(cell) {
    if (cell === "" || cell === undefined) return null;
    if (cell === null || typeof cell !== "object") return cell;
    return typeof cell.code === "string" ? cell.code : "#VALUE!";
  }

  // Excel would show null as 0.
  function cellToExcel(cell) {
    if (cell === null) return "";
    if (typeof cell !== "object") return cell;
    const iso = cell.date ? `${cell.date}T00:00:00` : cell.datetime.slice(0, 19);
    return Date.parse(`${iso}Z`) / DAY_MS + SERIAL_OF_1970;
  }

  function rangeAt(context, address) {
    const mark = address.lastIndexOf("!");
    const sheet = address.slice(0, mark).replace(/^'(.*)'$/s, (_, s) => s.replaceAll("''", "'"));
    return context.workbook.worksheets.getItem(sheet).getRange(address.slice(mark + 1));
  }

  // Some builds of Excel hand over a blank cell as 0, and a blank limit or rate is not a zero one.
  // Dates come as bare serials, four years out if the workbook counts from 1904.
  async function checkAgainstWorkbook(args, addresses) {
    const doubtful = args
      .map((rows, index) => ({ rows, address: addresses[index] }))
      .filter(({ rows, address }) => address && rows?.some((row) => row.includes(0)));
    const context = new Excel.RequestContext();
    const ranges = doubtful.map(({ address }) => rangeAt(context, address).load("valueTypes"));
    const year2000 = context.workbook.functions.date(2000, 1, 1).load("value");
    await context.sync();
    if (year2000.value !== SERIAL_OF_2000) {
      throw failure(
        "workbook: uses the 1904 date system, which the web add-in cannot read. Turn that off " +
          "in Excel's calculation options and check the dates, or use `xlbond refresh`.",
      );
    }
    doubtful.forEach(({ rows }, index) => {
      const types = ranges[index].valueTypes;
      if (types.length !== rows.length || types[0].length !== rows[0].length) {
        throw new Error("a range changed its size");
      }
      rows.forEach((row, r) => {
        row.forEach((cell, c) => {
          if (cell === 0 && types[r][c] === "Empty") row[c] = null;
        });
      });
    });
  }

  async function argumentsOf(name, values, addresses) {
    const args = values.map((value, index) => {
      if (value === null || value === undefined) return null;
      const rows = Array.isArray(value) ? value : [[value]];
      // A skipped table can come as a lone 0, which no table is.
      if (formulas[name][index] && rows.length === 1 && `${rows[0]}` === "0") return null;
      return rows.map((row) => row.map(cellFromExcel));
    });
    try {
      if (addresses.some(Boolean)) await checkAgainstWorkbook(args, addresses);
    } catch (error) {
      if (error instanceof Failure) throw error;
      throw failure(
        `workbook: Excel would not say which cells are blank (${error.message}). Recalculate, ` +
          "or copy the ranges into this workbook if they are in another.",
      );
    }
    // A whole-column reference brings a million blank rows, which need not travel.
    for (const rows of args) {
      while (rows?.length > 1 && rows[rows.length - 1].every((cell) => cell === null)) rows.pop();
    }
    return args;
  }

  async function calculate(name, values, invocation) {
    const controller = new AbortController();
    invocation.onCanceled = () => controller.abort(failure("server: the call was cancelled."));
    const late = failure(`server: gave no answer within ${TIMEOUT_SECONDS} s. Recalculate.`);
    const timer = setTimeout(() => controller.abort(late), 1000 * TIMEOUT_SECONDS);
    try {
      const args = await argumentsOf(name, values, invocation.parameterAddresses ?? []);
      const { result } = await ask(`formulas/${name}`, JSON.stringify({ args }), controller.signal);
      return result.map((row) => row.map(cellToExcel));
    } catch (error) {
      const cause = controller.signal.reason ?? error;
      return [[cause instanceof Failure ? cause.message : `#RB! add-in: ${cause}. Recalculate.`]];
    } finally {
      clearTimeout(timer);
    }
  }

  for (const name of Object.keys(formulas)) {
    // Excel passes its invocation last.
    const custom = (...values) => calculate(name, values.slice(0, -1), values[values.length - 1]);
    if (typeof CustomFunctions !== "undefined") CustomFunctions.associate(name, custom);
  }
  return { ask, saveToken };
}
