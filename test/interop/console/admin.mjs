// What an admin does in the console, starting from the link of `fbihub console`.
import assert from "node:assert/strict";
import { enter, finish, inspect, page, see } from "./browser.mjs";

/** @param {string} name */
const open = (name) => page.locator("#pages").getByRole("link", { name }).press("Enter");

await see(".rows li", /github.*No recent event/);
assert.doesNotMatch(page.url(), /ticket/);
await open("Deliveries");
await see(".empty", "No delivery has arrived");
console.log("ready for deliveries");
await see(".rows li", /refused.*signature/i);
await see(".rows li", /seq 1/);
await inspect("deliveries");
await page.getByLabel("Result").selectOption("published");
assert.equal(await page.locator(".rows li").count(), 1);
await page.getByRole("link", { name: "#commits seq 1" }).click();
await see("dd", "HTTP 200");
await see(".rows li", /shut out.*branches = \["release-\*"\]/);
await inspect("fates");

await open("Destinations");
await see("footer", "1–50 of 60");
await page.keyboard.press("/");
await page.keyboard.type("room-59");
await page.locator("footer").waitFor({ state: "detached" });
await page.getByRole("button", { name: "Test room-59" }).press("Enter");
await enter("Line", "<i>testing</i>");
await see("dialog", "Said at");
await page.keyboard.press("Escape");
await see(".rows button:focus", "Test");
await inspect("destinations");
await open("Overview");
await see(".box", "All 60");
await inspect("overview-admin");

await open("Admin");
await see(".address", /^http.*\/hooks\/github$/);
await page.getByLabel("Log of github").click();
const restart = page.getByRole("button", { name: "Restart github" });
const [answer] = await Promise.all([page.waitForResponse(/restart$/), restart.press("Enter")]);
assert.ok(answer.ok());
await page.waitForResponse(/admin$/);
await inspect("admin");
assert.equal(await page.locator(".plugin details[open]").count(), 1, "a poll closed the log");
assert.equal(await page.locator(".plugin button:focus").count(), 1, "a poll took the focus");

await page.getByRole("button", { name: "Log out" }).click();
await see("#user", "guest");
await see(".empty", "for admins");
await finish();
