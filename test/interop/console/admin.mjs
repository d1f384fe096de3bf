// What an admin does in the console, starting from the link of `fbihub console`.
import assert from "node:assert/strict";
import { finish, inspect, page, see } from "./browser.mjs";

await page.getByRole("link", { name: "Admin" }).click();
await see("p", "Why did my push not show up?");
await see(".address", /^http.*\/hooks\/github$/);
console.log("ready for deliveries");
await see(".delivery", /signature/i);
await see(".delivery", /seq 1/);

await page.locator(".plugin summary").click();
const restart = page.getByRole("button", { name: "Restart github" });
const [answer] = await Promise.all([page.waitForResponse(/restart$/), restart.press("Enter")]);
assert.ok(answer.ok());
await page.waitForResponse(/admin$/);
await inspect("admin");
assert.equal(await page.locator(".plugin details[open]").count(), 1, "a poll closed the log");
assert.equal(await page.locator(".plugin button:focus").count(), 1, "a poll took the focus");

await page.goBack();
assert.doesNotMatch(page.url(), /ticket/);
await page.getByRole("button", { name: "Log out" }).click();
await see("#user", "guest");
assert.ok(await page.locator("#admin").isHidden());
await finish();
