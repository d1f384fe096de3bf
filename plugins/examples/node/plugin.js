// This fbihub plugin counts the commits on one branch, and tells whoever asks.
import { Bot } from "./fbihub.js";

const settings = { branch: "main" };
const bot = new Bot(settings);

bot.onCommand({ name: "commits", help: "Says how many commits were pushed." }, async (hub, asked) => {
  const total = await hub.load(`total/${settings.branch}`, 0);
  return `${asked.sender}: commits on ${settings.branch} so far: ${total}`;
});

// The changes commit together with the cursor, so no push is missed or counted twice.
bot.onPush(async (hub, commits) => {
  const key = `total/${settings.branch}`;
  const added = commits.filter((commit) => commit.branch === settings.branch).length;
  return { [key]: (await hub.load(key, 0)) + added };
});

bot.serve();
