/* global document */
// Opens the console in Chromium. Arguments: its address and the path of Chromium.
import assert from "node:assert/strict";
import { chromium } from "playwright-core";

const [address, executablePath] = process.argv.slice(2);
const desktop = { width: 960, height: 600 }, phone = { width: 375, height: 700 };
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
process.on("SIGTERM", () => browser.close().then(() => process.exit()));
export const page = await browser.newPage({ viewport: desktop });

/** @type {string[]} */
const faults = [];
page.on("pageerror", (error) => faults.push(error.message));
page.on("dialog", () => faults.push("a payload ran"));
page.on("console", (line) => /Content.Security.Policy/i.test(line.text()) && faults.push(line.text()));
await page.goto(address);

/** @param {string} selector @param {string | RegExp} hasText */
export const see = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();

/** @param {string} label @param {string} text */
export async function enter(label, text) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.keyboard.press("Enter");
}

/** Checks that the view fits a phone, and takes its pictures if they are wanted. @param {string} name */
export async function inspect(name) {
  const folder = process.env.FBIHUB_SCREENSHOTS;
  for (const [look, size] of Object.entries({ phone, dark: desktop, light: desktop })) {
    await page.setViewportSize(size);
    await page.emulateMedia({ colorScheme: look === "dark" ? "dark" : "light" });
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth) <= size.width, `${name} is too wide`);
    if (folder) await page.screenshot({ path: `${folder}/${name}-${look}.png`, fullPage: true });
  }
}

export async function finish() {
  assert.deepEqual(faults, []);
  await browser.close();
  console.log("passed");
}
