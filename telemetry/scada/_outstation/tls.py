"""An outstation's TLS."""

import ssl

from telemetry.hub import ServiceError
from telemetry.listening import server_tls
from telemetry.scada._tables import Outstation


def tls(name: str, table: Outstation) -> ssl.SSLContext | None:
    """None unless the table, which is called `name`, has a certificate."""
    if not table.certificate:
        return None
    context = server_tls(name, table.certificate, table.private_key)
    if table.ca_certificate:
        context.verify_mode = ssl.CERT_REQUIRED
        try:
            context.load_verify_locations(table.ca_certificate)
        except OSError as error:
            cause = "holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
            remedy = "give a PEM file that this user can read"
            raise ServiceError(f"{name}.ca_certificate: {cause}; {remedy}") from None
    return context
