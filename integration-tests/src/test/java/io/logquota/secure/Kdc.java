package io.logquota.secure;

import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.minikdc.MiniKdc;
import org.apache.hadoop.security.UserGroupInformation;

/** A MiniKdc, with this JVM logged in as the daemons' principal, which may act for any user. */
final class Kdc implements AutoCloseable {
  private final MiniKdc kdc;
  private final Path keytab;

  Kdc(Path root) throws Exception {
    kdc = new MiniKdc(MiniKdc.createConf(), Files.createDirectory(root.resolve("kdc")).toFile());
    kdc.start();
    keytab = root.resolve("keytab");
    kdc.createPrincipal(keytab.toFile(), "yarn/localhost", "HTTP/localhost");
  }

  Daemons daemons(Path root, Configuration settings) throws IOException {
    String principal = "yarn/localhost@" + kdc.getRealm();
    settings.set("hadoop.security.authentication", "kerberos");
    settings.set("hadoop.proxyuser.yarn.hosts", "*");
    settings.set("hadoop.proxyuser.yarn.users", "*");
    for (String daemon : List.of("yarn.resourcemanager.", "yarn.nodemanager.")) {
      settings.set(daemon + "principal", principal);
      settings.set(daemon + "keytab", keytab.toString());
    }
    UserGroupInformation.setConfiguration(settings);
    UserGroupInformation.loginUserFromKeytab(principal, keytab.toString());
    Path libraries =
        Path.of("target/nativelib/Linux-" + System.getProperty("os.arch")).toAbsolutePath();
    return new Daemons(
        root,
        settings,
        "-Djava.security.krb5.conf=" + kdc.getKrb5conf(),
        "-Djava.library.path=" + libraries);
  }

  /** Makes the web servers ask for a Kerberos ticket. */
  void requireSpnego(Configuration settings) {
    settings.set(
        "hadoop.http.filter.initializers",
        "org.apache.hadoop.security.AuthenticationFilterInitializer");
    settings.set("hadoop.http.authentication.type", "kerberos");
    settings.set(
        "hadoop.http.authentication.kerberos.principal", "HTTP/localhost@" + kdc.getRealm());
    settings.set("hadoop.http.authentication.kerberos.keytab", keytab.toString());
  }

  /** The ResourceManager gives an unmanaged master its token only under a name with no realm. */
  static Job submitAs(Cluster cluster, String user) throws Exception {
    return cluster.submitAs(
        UserGroupInformation.createProxyUser(user, UserGroupInformation.getLoginUser()),
        context -> {});
  }

  @Override
  public void close() {
    kdc.stop();
  }
}
