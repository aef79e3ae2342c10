"""A mail server for the integration tests: server.py PORT MODE INBOX CERT KEY

MODE is starttls or smtps, which need the login twind / s3cret-pass, or plain.
Each mail becomes a line of JSON in the file INBOX, as Python's parser reads it.
Mail to nobody@ is refused, and mail to later@ is put off.
"""
import asyncio
import email
import email.policy
import json
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult

port, mode, inbox, cert, key = sys.argv[1:]
tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
tls.load_cert_chain(cert, key)


class Handler:
    async def handle_RCPT(self, server, session, envelope, address, options):
        refusal = {"nobody": "550 no such user", "later": "450 try again"}.get(address.split("@")[0])
        if not refusal:
            envelope.rcpt_tos.append(address)
        return refusal or "250 OK"

    async def handle_DATA(self, server, session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        text = mail.get_content().replace("\r\n", "\n")
        with open(inbox, "a") as file:
            print(json.dumps({"to": envelope.rcpt_tos, "headers": dict(mail), "text": text}), file=file)
        return "250 queued"


def check(server, session, envelope, mechanism, login):
    return AuthResult(success=(login.login, login.password) == (b"twind", b"s3cret-pass"), handled=False)


settings = {
    "starttls": dict(tls_context=tls, require_starttls=True, auth_required=True, authenticator=check),
    "smtps": dict(auth_required=True, auth_require_tls=False, authenticator=check),
    "plain": {},
}[mode]


async def serve():
    server = await asyncio.get_running_loop().create_server(
        lambda: SMTP(Handler(), hostname="mail.test", **settings), "127.0.0.1", port, ssl=tls if mode == "smtps" else None)
    await server.serve_forever()


asyncio.run(serve())
