// What a guest does in the console, ending with a login.
import assert from "node:assert/strict";
import { enter, finish, inspect, page, see } from "./browser.mjs";

await see(".item", "Document the retry limit");
console.log("ready for a push");
await see(".item a", "colour scheme");
await inspect("feed");
await page.locator("summary").first().press("Enter");
await see("pre", '"commit": "27a6f90c8d1be453"');

console.log("ready for a restart");
await see(".item", "<img src=x onerror=alert(1)>");
const summaries = await page.locator("summary").allTextContents();
assert.deepEqual(summaries.map((text) => text.match(/seq (\d+)/)[1]), ["4", "3", "2", "1"]);
assert.equal(await page.locator("main img, a[href^=javascript]").count(), 0);

await page.getByRole("link", { name: "#forge" }).click();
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
