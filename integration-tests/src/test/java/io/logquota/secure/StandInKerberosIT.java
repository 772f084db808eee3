package io.logquota.secure;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.StandInExecutor;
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
import org.apache.hadoop.minikdc.MiniKdc;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** With Kerberos on, YARN reads a log only if the application's user owns it. */
class StandInKerberosIT {
  private static final String OWNER = System.getProperty("user.name");

  @TempDir Path root;

  private Configuration secure(String realm, Path keytab) throws IOException {
    Configuration settings =
        LinuxExecutor.standIn(root, Cluster.withService(root, "container.max-size=16m"));
    settings.setBoolean(YarnConfiguration.NM_NONSECURE_MODE_LIMIT_USERS, true);
    settings.set("hadoop.security.authentication", "kerberos");
    for (String daemon : List.of("yarn.resourcemanager.", "yarn.nodemanager.")) {
      settings.set(daemon + "principal", "yarn/localhost@" + realm);
      settings.set(daemon + "keytab", keytab.toString());
    }
    return settings;
  }

  private static Task flood(Job job) throws Exception {
    Task task =
        job.launch(
            Flood.command('o', 0, 400_000, Flood.RATE) + "\n" + Task.awaitFile("log-quota.txt"));
    task.awaitSuccess();
    job.finish();
    return task;
  }

  @Test
  void theOwnerCheckAcceptsSegmentsTheHeadAndTheNotice() throws Exception {
    MiniKdc kdc =
        new MiniKdc(MiniKdc.createConf(), Files.createDirectory(root.resolve("kdc")).toFile());
    kdc.start();
    try {
      Path keytab = root.resolve("keytab");
      kdc.createPrincipal(keytab.toFile(), "yarn/localhost", OWNER, "stranger");
      Configuration settings = secure(kdc.getRealm(), keytab);
      UserGroupInformation.setConfiguration(settings);
      UserGroupInformation.loginUserFromKeytab(OWNER, keytab.toString());
      Path libraries =
          Path.of("target/nativelib/Linux-" + System.getProperty("os.arch")).toAbsolutePath();
      try (Daemons cluster =
              new Daemons(
                      root,
                      settings,
                      "-Djava.security.krb5.conf=" + kdc.getKrb5conf(),
                      "-Djava.library.path=" + libraries)
                  .install()
                  .startNode();
          Job own =
              cluster.submitAs(
                  UserGroupInformation.loginUserFromKeytabAndReturnUGI(OWNER, keytab.toString()),
                  context -> {});
          Job foreign =
              cluster.submitAs(
                  UserGroupInformation.loginUserFromKeytabAndReturnUGI(
                      "stranger", keytab.toString()),
                  context -> {})) {
        flood(own).yarnLogs().assertCapped("stdout", 'o', 400_000);
        assertThat(cluster.nodeLog()).doesNotContain("did not match expected owner");
        assertThat(StandInExecutor.calls(root.resolve("stand-in-executor")))
            .contains(OWNER + " " + OWNER + " 0");

        // The stand-in cannot change user, so this application's files have the wrong owner.
        flood(foreign);
        assertThat(cluster.nodeLog())
            .containsPattern("stdout.000000 did not match expected owner 'stranger'");
      }
    } finally {
      kdc.stop();
    }
  }
}
