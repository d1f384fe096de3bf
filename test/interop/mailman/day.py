"""Takes a Mailman 3 list through a day. The argument is Mailman's config file.

Mailman's own runners take turns in this one process, since its master would
start a dozen interpreters and send the mail in no fixed order.
"""

import asyncio
import sys

from aiosmtpd.smtp import Envelope
from mailman.app.bounces import send_probe
from mailman.app.digests import maybe_send_digest_now
from mailman.app.lifecycle import create_list
from mailman.app.moderator import handle_message
from mailman.config import config
from mailman.core.initialize import initialize
from mailman.interfaces.action import Action
from mailman.interfaces.domain import IDomainManager
from mailman.interfaces.mailinglist import DMARCMitigateAction
from mailman.interfaces.member import DeliveryMode
from mailman.interfaces.pending import IPendings
from mailman.interfaces.requests import IListRequests
from mailman.interfaces.usermanager import IUserManager
from mailman.runners.lmtp import LMTPHandler
from mailman.utilities.modules import find_name
from zope.component import getUtility

BOT, ADA, STRANGER = "bot@a.test", "Ada Lovelace <ada@a.test>", "Bob <bob@a.test>"
QUEUES = ("command", "in", "pipeline", "digest", "virgin", "out")


def drain(queues=QUEUES):
    config.db.commit()
    while waiting := [name for name in queues if config.switchboards[name].files]:
        find_name(getattr(config, "runner." + waiting[0])["class"])(waiting[0])._one_iteration()
    if config.switchboards["shunt"].files or config.switchboards["retry"].files:
        sys.exit("Mailman could not handle a message")


def mail(sender, name, subject, queues=QUEUES):
    config.db.commit()
    envelope = Envelope()
    envelope.mail_from = sender.split("<")[-1].rstrip(">")
    envelope.rcpt_tos = [name + "@lists.example.org"]
    envelope.content = (f"From: {sender}\nTo: {envelope.rcpt_tos[0]}\nSubject: {subject}\n"
                        f"Message-ID: <{subject.replace(' ', '.')}@a.test>\n\nHello\n").encode()
    answer = asyncio.run(LMTPHandler().handle_DATA(None, None, envelope))
    if answer != "250 Ok":
        sys.exit(answer)
    drain(queues)


def add(address):
    users = getUtility(IUserManager)
    return dev.subscribe(users.get_address(address) or users.create_address(address))


def judge(subject, action):
    mail(STRANGER, "dev", subject)
    [held] = IListRequests(dev).held_requests
    handle_message(dev, held.id, action)
    drain()


initialize(sys.argv[1])
getUtility(IDomainManager).add("lists.example.org")
dev = create_list("dev@lists.example.org", ["owner@a.test"])
dev.admin_notify_mchanges = True

mail(BOT, "dev-join", "join")
[(token, _)] = getUtility(IPendings).find(mlist=dev)
mail(BOT, "dev-confirm+" + token, "confirm " + token)
add("ada@a.test")
add("plain@a.test").preferences.delivery_mode = DeliveryMode.plaintext_digests
add("mime@a.test").preferences.delivery_mode = DeliveryMode.mime_digests
drain()

mail(ADA, "dev", "A first post")
mail(ADA, "dev-request", "help")
mail(ADA, "dev-owner", "For the owner only")
judge("Held and then accepted", Action.accept)
judge("Held and then rejected", Action.reject)

# Mitigation comes on only after the rules have run, since they would ask DNS for the sender's policy.
mail(ADA, "dev", "From is rewritten", queues=["in"])
dev.dmarc_mitigate_action, dev.dmarc_mitigate_unconditionally = DMARCMitigateAction.munge_from, True
drain()
dev.dmarc_mitigate_action = DMARCMitigateAction.no_mitigation

maybe_send_digest_now(dev, force=True)
send_probe(dev.members.get_member(BOT), message_id="<bounce@a.test>")
drain()
mail(ADA, "dev", "About the Dev Digest")
mail(BOT, "dev-leave", "leave")

dev.allow_list_posts = False
mail(ADA, "dev", "The last post")
