// What a guest does in the console, ending with a login.
import assert from "node:assert/strict";
import { enter, finish, inspect, page, see } from "./browser.mjs";

await see(".last", "Plans for 2.5");
await see(".legend", "#commits 2");
assert.deepEqual(await page.locator("#pages a").allTextContents(), ["Overview", "Events"]);
await inspect("overview");

await page.keyboard.press("/");
await see(".whole", "Release");
await page.keyboard.type("c41d8e0");
await page.locator(".whole", { hasText: "Release" }).waitFor({ state: "detached" });
await see(".whole", "Document the retry limit");
assert.match(page.url(), /#events&text=c41d8e0$/);
await page.locator(".whole").press("Enter");
await see("pre", '"commit": "9f3c2ab71e04d5c6"');
await page.reload();
await see("dd", "seq 2");
await inspect("story");

await page.locator("#channels").getByRole("link", { name: "#commits" }).click();
await page.locator(".whole", { hasText: "Release" }).focus();
console.log("ready for a push");
await see(".whole", "colour scheme");
assert.equal(await page.locator(":focus").textContent(), "Release 2.4.1", "a refresh moved the focus");
await inspect("events");

console.log("ready for a restart");
await see(".problem", "does not answer");
console.log("saw the outage");
await see(".item", "<img src=x onerror=alert(1)>");
assert.equal(await page.locator(".whole").count(), 4);
await page.locator(".whole").first().click();
await see("pre", "onerror");
assert.equal(await page.locator("main img, a[href^=javascript]").count(), 0);

await page.locator("#channels").getByRole("link", { name: "#forge" }).click();
await see(".item", "Ada merged pull request #7: Retry");
assert.equal(await page.locator(".tabs").count(), 0);
await see(".item", "Bob requested changes to draft pull request #8");
await enter("Open a channel", "notices");
await see(".item", "v2 is <b>down</b>");
await see(".item .bad", "error");
await enter("Open a channel", "mailinglist");
await see(".item", "Plans for 2.5");
await enter("Open a channel", "#private");
await see("#notice", "may not");

await enter("Open a channel", "lobby");
await see(".state", "live");
console.log("ready for a live event");
await see(".live", "passing by");
await page.getByRole("link", { name: "Chat" }).click();
await page.locator(".row button:enabled", { hasText: "Send" }).waitFor();
await enter("Message", "<b>hello</b>");
await see(".chat p", /guest-\w+ <b>hello<\/b>/);
await page.reload();
await see(".chat p", "hello");
await enter("Message", "again");
await see(".chat p", "again");
assert.equal(new Set(await page.locator(".chat .project").allTextContents()).size, 1);

await page.locator("#login").press("Enter");
await page.getByLabel("Account").fill("ada");
await enter("Secret", "wrong");
await see("#refusal", /\w/);
await inspect("login");
await enter("Secret", "the-secret-of-ada");
await see("#user", "ada");
await see(".chat p", "again");
await enter("Message", "it is me");
await see(".chat p", "ada it is me");
assert.deepEqual(await page.locator(".chat p").allTextContents().then((all) => all.map((line) => line.slice(-5))),
  ["o</b>", "again", "is me"]);
await inspect("chat");
await finish();
