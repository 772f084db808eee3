package io.logquota.secure;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.owner.Stories;
import io.logquota.testing.Flood;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Shell;
import io.logquota.testing.StandInExecutor;
import io.logquota.yarn.Cli;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.LinuxExecutor;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** A cluster with Kerberos on, whose web servers use TLS and SPNEGO. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag("slow")
class StandInKerberosIT {
  private static final String OWNER = System.getProperty("user.name");

  private Kdc kdc;
  private Daemons cluster;

  @BeforeAll
  void start(@TempDir Path root) throws Exception {
    kdc = new Kdc(root);
    Configuration settings =
        LinuxExecutor.standIn(root, Cluster.withService(root, "container.max-size=16m"));
    settings.setBoolean(YarnConfiguration.NM_NONSECURE_MODE_LIMIT_USERS, true);
    kdc.requireSpnego(settings);
    requireTls(root, settings);
    cluster = kdc.daemons(root, settings);
    cluster.install().startNode();
  }

  private static void requireTls(Path root, Configuration settings) throws IOException {
    Shell.run(
        root,
        JavaCommand.quote(Path.of(JavaCommand.JAVA).resolveSibling("keytool"))
            + " -genkeypair -keyalg RSA -dname CN=localhost -ext san=dns:localhost -storetype jks"
            + " -keystore keys -storepass secret -keypass secret");
    Configuration stores = new Configuration(false);
    for (String store : List.of("ssl.server.keystore.", "ssl.client.truststore.")) {
      stores.set(store + "location", root.resolve("keys").toString());
      stores.set(store + "password", "secret");
    }
    Path conf = Files.createDirectories(root.resolve("conf"));
    Cluster.write(stores, conf.resolve("ssl-server.xml"));
    Cluster.write(stores, conf.resolve("ssl-client.xml"));
    settings.set(YarnConfiguration.YARN_HTTP_POLICY_KEY, "HTTPS_ONLY");
  }

  @AfterAll
  void stop() {
    cluster.close();
    kdc.close();
  }

  private static Task flood(Job job, String then) throws Exception {
    return job.launch(Flood.command('o', 0, 400_000, Flood.RATE) + "\n" + then);
  }

  /** With Kerberos on, YARN reads a log only if the application's user owns it. */
  @Test
  void theOwnerCheckAcceptsSegmentsTheHeadAndTheNotice() throws Exception {
    try (Job own = Kdc.submitAs(cluster, OWNER);
        Job foreign = Kdc.submitAs(cluster, "stranger")) {
      Task task = flood(own, "");
      task.awaitSuccess();
      own.finish();

      task.yarnLogs().assertCapped("stdout", 'o', 400_000);
      assertThat(cluster.nodeLog()).doesNotContain("did not match expected owner");
      assertThat(StandInExecutor.calls(cluster.root().resolve("stand-in-executor")))
          .contains(OWNER + " " + OWNER + " 0");

      // The stand-in cannot change user, so this application's files have the wrong owner.
      flood(foreign, "").awaitSuccess();
      foreign.finish();
      assertThat(cluster.nodeLog())
          .contains("stdout.000000 did not match expected owner 'stranger'");
    }
  }

  @Test
  void anOwnersCommandsUseThemToo() throws Exception {
    try (Job job = Kdc.submitAs(cluster, OWNER)) {
      Task task = Stories.aStreamIsFollowedAndPrintedWhileItRolls(cluster, job);
      Stories.aFloodIsReportedOnceItHasEnded(cluster, job);
      Cli.Result anonymous =
          Cli.run(
              cluster,
              builder -> builder.environment().keySet().removeIf(name -> name.startsWith("KRB5")),
              "cat",
              "--container",
              task.id(),
              "--node",
              task.container().getNodeHttpAddress());
      assertThat(anonymous.assertStatus(1).err()).contains("did not answer");
      assertThat(anonymous.out()).isEmpty();
    }
  }

  @Test
  void topUsesTheClustersAuthenticationAndTls() throws Exception {
    try (Job job = Kdc.submitAs(cluster, OWNER)) {
      Task task = flood(job, Task.pause("end"));
      task.awaitLastLine("stdout", 'o', 399_999);

      assertThat(Cli.run(cluster, "top").assertStatus(0).out()).contains(task.id());
      Cli.Result anonymous =
          Cli.run(
              cluster,
              builder -> builder.environment().keySet().removeIf(name -> name.startsWith("KRB5")),
              "top",
              "--node",
              task.container().getNodeHttpAddress());
      assertThat(anonymous.assertStatus(1).err()).contains("did not answer");
      task.proceed("end");
      task.awaitSuccess();
    }
  }
}
