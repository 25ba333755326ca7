# ucrigw's configuration. It runs as it is; replace the example OIDs and names before real use.
#
#   ucrigw check --config gateway.yaml     finds mistakes, with line and column
#   ucrigw serve --config gateway.yaml     runs the gateway
#   ucrigw reload --config gateway.yaml    puts changes to this file and the mappings in force
#
# Relative paths start at this file. ${NAME} in a value is an environment variable.
version: 1

# The gateway as others see it. An OID is an address in UCRI2; those below 2.999 are for examples.
oid: 2.999.1.0
name: Example gateway
operator:
  name: Example operator
  short_name: EXAMPLE
  phone: "+49 000 0000000"
  email: support@example.org

# Queues, the audit trail and dead letters. They hold patient data.
data_dir: data
# For several nodes:
# store: postgres://ucrigw:${DB_PASSWORD}@db.example.org/ucrigw?sslmode=verify-full

# Signs receipts and the messages of legacy stations.
signing:
  key_file: keys/signing.pem

listen:
  # For control rooms. To serve other machines write ":8443", and use a
  # certificate that they trust. Certificate files are read again when they change.
  client:
    address: 127.0.0.1:8443
    tls: {cert_file: tls/server.pem, key_file: tls/server.key}
  # For other UCRMs. With client_ca_file they must present a certificate.
  # p2p:
  #   address: ":9443"
  #   tls: {cert_file: tls/server.pem, key_file: tls/server.key, client_ca_file: tls/peers-ca.pem}
  # For the console, /healthz, /readyz, /metrics and commands such as `ucrigw status`.
  admin:
    address: 127.0.0.1:9090
    tls: {cert_file: tls/server.pem, key_file: tls/server.key}

# Control rooms that speak UCRI2 with this gateway, and what each can receive.
# `ucrigw add-client` adds one, with its login.
participants:
  - oid: 2.999.2.1
    name: Leitstelle Essen
    apps: [incident_transfer/1.0, notification_text/1.0]
    # Its public key. The private one, keys/essen.pem, belongs on its own machine.
    key_file: keys/essen.pub.pem

# Their logins. Instead of password_file: password, or password_hash from `ucrigw hash-password`.
accounts:
  - {username: essen, password_file: secrets/essen, oids: [2.999.2.1]}

# Logins to the console.
admins:
  - {username: admin, password_file: secrets/admin}

# Other UCRMs. For another ucrigw, `ucrigw pair` writes the entry and listen.p2p.
# peers:
#   - oid: 2.999.3.0
#     url: https://ucrm.example.org:9443/ucrm/p2p/v0
#     login: {username: us, password_file: secrets/login-there}
#     account: {username: them, password_file: secrets/account-here}
#     tls: {ca_file: tls/peers-ca.pem, cert_file: tls/client.pem, key_file: tls/client.key}

# UCRMs that offer only the Client API. The gateway logs in there for the stations in oids.
# hubs:
#   - {url: "https://hub.example.org/ucrm/client/v0", login: {username: nord, password_file: secrets/hub}, oids: [2.999.1.20.1]}

# Legacy networks. The gateway also serves while a broker is down.
networks:
  - name: nord
    mapping: mapping.yaml
    adapter:
      type: mqtt # or kafka, http, websocket, tcp, mail, folder, ucri1
      brokers: ["tcp://127.0.0.1:1883"]
      # username: ucrigw
      # password_file: secrets/broker

# Who is told of a dead letter, an expired message or a lost connection. Keep the
# channels that you need, and try them with `ucrigw alerts test`.
# alerts:
#   language: de # or en
#   webhook: https://chat.example.org/hooks/ucrigw
#   mail:
#     address: mail.example.org:587
#     username: gateway
#     password_file: secrets/smtp
#     from: gateway@example.org
#     to: [bereitschaft@example.org]
#   # Called while all is well, so that the service behind it notices if the gateway dies.
#   heartbeat: https://monitor.example.org/ping/ucrigw

# retention: {audit: 90d, dead_letters: 30d, links: 90d}
# limits: {max_request_bytes: 1MiB, max_waiting: 100000}
# log: {level: info, format: text}
