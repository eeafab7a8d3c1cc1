"""Apache Kafka in KRaft mode, fetched with Maven. `python -m tests.servers.kafka PORT` runs one in the foreground."""

import base64
import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

from tests.servers.ports import free_port, is_listening, wait_until

POM = Path(__file__).with_name("pom.xml")
USER, PASSWORD = "desk", "only-for-this-test"


def lacking():
    if absent := [tool for tool in ("java", "mvn", "keytool") if not shutil.which(tool)]:
        return f"Apache Kafka needs {' and '.join(absent)}: apt install default-jdk-headless maven"
    return None


def class_path():
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "exdate"
    folder = cache / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    if not folder.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as work:
            shutil.copy(POM, work)
            subprocess.run(
                ["mvn", "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=jars"], cwd=work, check=True
            )
            if not folder.exists():
                Path(work, "jars").rename(folder)
    return f"{folder}/*"


class Broker:
    def __init__(self, folder, number, port, settings):
        self.folder, self.port, self.process = folder / str(number), port, None
        self.folder.mkdir()
        self.file = self.folder / "server.properties"
        settings |= {"node.id": number, "log.dirs": self.folder / "data"}
        self.file.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))

    def _java(self, *arguments):
        quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
        return [
            "java",
            "-Xmx768m",
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            quiet,
            "-cp",
            class_path(),
            *arguments,
        ]

    def format(self, cluster):
        subprocess.run(
            self._java("kafka.tools.StorageTool", "format", "-t", cluster, "-c", self.file),
            check=True,
            capture_output=True,
        )

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(self._java("kafka.Kafka", self.file), stdout=log, stderr=log)

    def wait(self):
        wait_until(lambda: self.process.poll() is not None or is_listening(self.port), "Kafka")
        assert self.process.poll() is None, (self.folder / "log").read_text()[-3000:]

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Kafka:
    """Every node is broker and controller. With `secure`, a single node also listens with TLS and SASL."""

    def __init__(self, nodes=1, port=None, secure=False):
        self.folder = Path(tempfile.mkdtemp(prefix="exdate-kafka-"))
        ports = [(port or free_port(), free_port()) for _ in range(nodes)]
        self.address = ",".join(f"127.0.0.1:{each}" for each, _ in ports)
        self.brokers = []
        for number, (client, controller) in enumerate(ports, 1):
            listeners = f"PLAINTEXT://127.0.0.1:{client}"
            security = self._security() if secure else {}
            listeners += f",SASL_SSL://{self.secure_address}" if secure else ""
            settings = security | {
                "process.roles": "broker,controller",
                "controller.quorum.voters": ",".join(f"{n}@127.0.0.1:{each}" for n, (_, each) in enumerate(ports, 1)),
                "listeners": f"{listeners},CONTROLLER://127.0.0.1:{controller}",
                "advertised.listeners": listeners,
                "controller.listener.names": "CONTROLLER",
                "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL",
                "auto.create.topics.enable": "false",
                "offsets.topic.replication.factor": nodes,
                "offsets.topic.num.partitions": 1,
                "transaction.state.log.replication.factor": nodes,
                "transaction.state.log.min.isr": min(nodes, 2),
                "transaction.state.log.num.partitions": 1,
                "broker.session.timeout.ms": 4000,
                "broker.heartbeat.interval.ms": 500,
                "log.cleaner.dedupe.buffer.size": 8_000_000,
                "log.cleaner.backoff.ms": 500,
            }
            self.brokers.append(Broker(self.folder, number, client, settings))

    def _security(self):
        store, self.certificate = self.folder / "broker.p12", self.folder / "broker.pem"
        self.secure_address = f"127.0.0.1:{free_port()}"
        keytool = ["keytool", "-keystore", store, "-storepass", PASSWORD, "-alias", "broker"]
        new_key = [
            "-genkeypair",
            "-keyalg",
            "EC",
            "-dname",
            "CN=127.0.0.1",
            "-ext",
            "san=ip:127.0.0.1",
            "-ext",
            "bc:c",
            "-ext",
            "ku=digitalSignature,keyCertSign",
        ]
        subprocess.run([*keytool, *new_key], check=True, capture_output=True)
        subprocess.run([*keytool, "-exportcert", "-rfc", "-file", self.certificate], check=True, capture_output=True)
        login = f'org.apache.kafka.common.security.plain.PlainLoginModule required user_{USER}="{PASSWORD}";'
        return {
            "ssl.keystore.location": store,
            "ssl.keystore.type": "PKCS12",
            "ssl.keystore.password": PASSWORD,
            "sasl.enabled.mechanisms": "PLAIN",
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "allow.everyone.if.no.acl.found": "true",
            "super.users": "User:ANONYMOUS",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": login,
        }

    def __enter__(self):
        cluster = base64.urlsafe_b64encode(b"\x10" + uuid.uuid4().bytes[1:]).decode().rstrip("=")
        try:
            for broker in self.brokers:
                broker.format(cluster)
            for broker in self.brokers:
                broker.start()
            for broker in self.brokers:
                broker.wait()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *failure):
        for broker in self.brokers:
            broker.kill()
        shutil.rmtree(self.folder, ignore_errors=True)


if __name__ == "__main__":
    port = int(sys.argv[1])
    if problem := lacking() or (is_listening(port) and f"Port {port} is in use."):
        sys.exit(problem)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Kafka(port=port) as kafka:
            print(f"Apache Kafka listens on {kafka.address}. Ctrl-C stops it and deletes its topics.", flush=True)
            sys.exit(kafka.brokers[0].process.wait())
    except KeyboardInterrupt:
        pass
