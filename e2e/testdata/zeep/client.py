"""Calls the proxies at the URL in argv[1] by their WSDLs alone, and prints what comes back."""
import sys

import zeep

services = sys.argv[1] + "/services/"
client = zeep.Client(services + "Parcels?wsdl")
for port in ("Soap11", "Soap12"):
    for parcel in ("<Ærø & co>", "lost", "secret", "crash"):
        try:
            position = client.bind("Parcels", port).track(parcel)
            print(port, "in", position.town, "for", position.days + 0, "days")
        except zeep.exceptions.Fault as fault:
            print(port, fault.code.split(":")[-1], "fault:", fault.message)

print("operations:", *(name for name, _ in zeep.Client(services + "Undescribed?wsdl").service))
