-- Makes a room do what other servers, or Prosody's optional modules, do.
local stanzas = require "util.stanza";
local limited = false;

module:hook("muc-occupant-groupchat", function(event)
	local body, room = event.stanza:get_child_text("body") or "", event.room;
	if body == "forget the bot" then
		local bot = room:get_occupant_by_nick(room.jid .. "/FBI");
		bot.role = nil;
		room:save_occupant(bot);
	elseif body:find("too large") then
		event.origin.send(stanzas.error_reply(event.stanza, "modify", "policy-violation", "Write less"));
		return true;
	elseif body:find("too fast") and not limited then
		limited = true;
		event.origin.send(stanzas.error_reply(event.stanza, "wait", "resource-constraint", "Slow down"));
		return true;
	end
end);
