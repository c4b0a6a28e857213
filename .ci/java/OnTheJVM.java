import android.telephony.TelephonyManager;
import java.io.File;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.security.KeyStore;
import java.security.MessageDigest;
import java.security.PrivateKey;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLServerSocket;
import javax.net.ssl.TrustManagerFactory;
import mobile.*;

/** Uses the bindings as an app would. The arguments are the simulated server's address, and a key store. */
public class OnTheJVM {
    static final String UNIT = "sip:unit7@example.org";
    static final String FIRE = "sip:fire@example.org";
    static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
    static final int PATIENCE_MILLIS = 30_000;

    /** A started client, with the events that have not been looked at. */
    static class App implements AutoCloseable {
        final BlockingQueue<Event> events = new LinkedBlockingQueue<>();
        final Client client;

        App(Config config) throws Exception {
            client = Mobile.newClient(config, events::add);
            client.start();
        }

        Event await(String kind, String state) throws InterruptedException {
            while (true) {
                Event event = Objects.requireNonNull(events.poll(PATIENCE_MILLIS, TimeUnit.MILLISECONDS), "no " + kind + " " + state);
                if (event.getKind().equals(kind) && event.getState().equals(state)) return event;
            }
        }

        @Override public void close() { client.close(); }
    }

    public static void main(String[] arguments) throws Exception {
        anEmergencyCallCarriesAPicture(arguments[0]);
        anExceptionNamesItsSetting();
        theGuidesSIMAnswersAChallenge();
        theGuidesSignerPassesJavasTLSServer(new File(arguments[1]));
        System.out.println("jvm: an alert, a call, a picture, a failure, AKA and a client certificate have passed");
    }

    static Config config(String server, String user) {
        Config config = new Config();
        config.setServer(server);
        config.setUser(user);
        config.setPSI("sip:mcvideo@example.org");
        config.setGroups(Mobile.newList());
        config.getGroups().add(FIRE);
        return config;
    }

    static void anEmergencyCallCarriesAPicture(String server) throws Exception {
        Config config = config("ims.test", UNIT);
        AtomicInteger bound = new AtomicInteger();
        AtomicInteger traced = new AtomicInteger();
        config.setNetwork(socket -> bound.incrementAndGet());
        config.setTrace(packet -> traced.addAndGet(packet.getProtocol() == Mobile.ProtocolRTP ? 1 : 0));
        config.setResolver(new Resolver() {
            @Override public mobile.List lookupHost(String host) {
                mobile.List found = Mobile.newList();
                found.add("127.0.0.1");
                return found;
            }

            @Override public SRVRecords lookupSRV(String name) throws Exception {
                SRVRecords records = Mobile.newSRVRecords();
                records.add("pcscf.test", Long.parseLong(server.split(":")[1]), 0, 0);
                return records;
            }
        });
        try (App unit = new App(config); App desk = new App(config(server, "sip:dispatch@example.org"))) {
            desk.client.place(Mobile.CallChat, FIRE, null).waitEstablished(PATIENCE_MILLIS);
            unit.client.raiseAlert(FIRE);
            unit.await(Mobile.EventAlertChanged, Mobile.StateConfirmed);
            same(desk.await(Mobile.EventAlertRaised, "").getUser(), UNIT);

            Transmission transmission = unit.client.place(Mobile.CallChat, FIRE, null).transmit();
            transmission.waitGranted(PATIENCE_MILLIS);
            same(transmission.call().priority(), Mobile.PriorityEmergency);
            Reception reception = desk.await(Mobile.EventStream, Mobile.StateAvailable).getStream().request(0);
            reception.waitGranted(PATIENCE_MILLIS);
            byte[] picture = HexFormat.of().parseHex("000000016742c01e0000000168ce00000001658861");
            transmission.writeFrame(Mobile.CodecH264, picture, 0);
            byte[] buffer = new byte[100];
            Frame frame = reception.readFrameInto(buffer, PATIENCE_MILLIS);
            same(Arrays.equals(Arrays.copyOf(buffer, (int) frame.getSize()), picture), true);
            same(VideoPlayer.firstSlice(picture, false), 15);
            same(transmission.stats().getVideo().getFrames(), 1L);
            same(bound.get() > 0 && traced.get() > 0, true);

            unit.client.standDown();
            unit.await(Mobile.EventStandDown, Mobile.StateConfirmed);
        }
    }

    static void anExceptionNamesItsSetting() {
        Config config = config("127.0.0.1:9", UNIT);
        config.setMTU(1);
        Failure failure = null;
        try {
            Mobile.newClient(config, event -> {});
        } catch (Exception e) {
            failure = Mobile.failureOf(e);
        }
        same(failure.getKind() + " " + failure.getSetting(), "config MTU");
        same(Mobile.failureOf(new Exception("the app's own")).getMessage(), "the app's own");
    }

    /** The digest is worked out as RFC 3310 has it, with RES as the password. */
    static void theGuidesSIMAnswersAChallenge() throws Exception {
        String rand = "R".repeat(16), autn = "A".repeat(16), res = "response";
        TelephonyManager card = new TelephonyManager() {
            @Override public String getIccAuthentication(int application, int kind, String data) {
                boolean genuine = data.equals(base64("\20" + rand + "\20" + autn));
                return genuine ? base64("\333\10" + res + "\20" + "C".repeat(16) + "\20" + "I".repeat(16)) : null;
            }
        };
        try (DatagramSocket registrar = new DatagramSocket(0, LOOPBACK)) {
            registrar.setSoTimeout(PATIENCE_MILLIS);
            Config config = config("127.0.0.1:" + registrar.getLocalPort(), UNIT);
            config.setSIM(new Isim(card));
            config.setOneSocket(true);
            App unit = new App(config);
            String nonce = base64(rand + autn), request;
            DatagramPacket packet = new DatagramPacket(new byte[4096], 4096);
            do {
                registrar.receive(packet);
                request = new String(packet.getData(), 0, packet.getLength(), StandardCharsets.ISO_8859_1);
                StringBuilder response = new StringBuilder("SIP/2.0 401 Unauthorized\r\n");
                request.lines().filter(line -> line.matches("(Via|From|To|Call-ID|CSeq):.*")).forEach(line -> response.append(line + "\r\n"));
                response.append("WWW-Authenticate: Digest realm=\"ims\", algorithm=AKAv1-MD5, nonce=\"" + nonce + "\"\r\nContent-Length: 0\r\n\r\n");
                registrar.send(new DatagramPacket(latin1(response.toString()), response.length(), packet.getSocketAddress()));
            } while (!request.contains(nonce));
            unit.close();
            String secret = md5(parameter(request, "username") + ":ims:" + res);
            same(parameter(request, "response"), md5(secret + ":" + nonce + ":" + md5("REGISTER:" + parameter(request, "uri"))));
        }
    }

    static void theGuidesSignerPassesJavasTLSServer(File file) throws Exception {
        char[] password = "unused".toCharArray();
        KeyStore store = KeyStore.getInstance(file, password);
        KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
        keys.init(store, password);
        TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(store);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
        try (SSLServerSocket proxy = (SSLServerSocket) context.getServerSocketFactory().createServerSocket(0, 1, LOOPBACK)) {
            proxy.setNeedClientAuth(true);
            proxy.setSoTimeout(PATIENCE_MILLIS);
            Config config = config("127.0.0.1:" + proxy.getLocalPort(), UNIT);
            config.setTransport(Mobile.TransportTLS);
            String root = Base64.getMimeEncoder().encodeToString(store.getCertificate("key").getEncoded());
            config.setRootCertificates(latin1("-----BEGIN CERTIFICATE-----\n" + root + "\n-----END CERTIFICATE-----\n"));
            KeySigner.install(config, (PrivateKey) store.getKey("key", password), store.getCertificateChain("key"));
            App unit = new App(config);
            // The server reads nothing unless the signature has passed. Over TLS the first request finds our address.
            same(new String(proxy.accept().getInputStream().readNBytes(7), StandardCharsets.ISO_8859_1), "OPTIONS");
            unit.close();
        }
    }

    static String parameter(String request, String name) {
        Matcher found = Pattern.compile("\\b" + name + "=\"([^\"]*)\"").matcher(request);
        return found.find() ? found.group(1) : "no " + name;
    }

    static byte[] latin1(String text) { return text.getBytes(StandardCharsets.ISO_8859_1); }

    static String base64(String bytes) { return Base64.getEncoder().encodeToString(latin1(bytes)); }

    static String md5(String text) throws Exception {
        return HexFormat.of().formatHex(MessageDigest.getInstance("MD5").digest(latin1(text)));
    }

    static void same(Object got, Object want) {
        if (!got.equals(want)) throw new AssertionError("got " + got + ", want " + want);
    }
}
