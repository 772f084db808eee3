package io.logquota.operations;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.primitives.Bytes;
import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Shell;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.HadoopProcess;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.util.RunJar;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The packages and the release archive, installed by the real tools into a root of their own. */
class PackagesIT {
  private static final Path TARGET = Daemons.SERVICE_JAR.getParent();
  private static final String VERSION =
      Daemons.SERVICE_JAR.getFileName().toString().replaceAll("^yarn-log-quota-|\\.jar$", "");
  private static final String JAR = "usr/share/yarn-log-quota/yarn-log-quota.jar";
  private static final long LINES = 500_000;

  /**
   * Each script runs in the test's folder. {@code makeEarlier} packs what is in {@code earlier}.
   */
  enum Format {
    DEB(
        "dpkg",
        "yarn-log-quota_" + VERSION + "_all.deb",
        """
        mkdir earlier/DEBIAN
        printf '%s\\n' 'Package: yarn-log-quota' 'Version: 0.0.1' 'Architecture: all' \\
          'Maintainer: a test' 'Description: an earlier release' >earlier/DEBIAN/control
        dpkg-deb -Znone --build earlier earlier.package
        """,
        "PATH=$PATH:/usr/sbin:/sbin dpkg --root=$PWD/top --log=/dev/null --force-not-root",
        "--install",
        "--remove"),
    RPM(
        "rpmbuild",
        "yarn-log-quota-" + VERSION + "-1.noarch.rpm",
        """
        printf '%s\\n' 'Name: yarn-log-quota' 'Version: 0.0.1' 'Release: 1' 'License: none' 'BuildArch: noarch' \\
          'Summary: an earlier release' 'AutoReqProv: no' %description %files /usr/share/yarn-log-quota >earlier.spec
        rpmbuild -bb --noclean --buildroot $PWD/earlier -D "_topdir $PWD/rpm" -D '_binary_payload w0.gzdio' earlier.spec
        mv rpm/RPMS/noarch/*.rpm earlier.package
        """,
        "rpm --root $PWD/top --dbpath /var/lib/rpm",
        "--upgrade",
        "--erase");

    private final String tool;
    private final Path file;
    private final String makeEarlier;
    private final String install;
    private final String remove;

    Format(
        String tool,
        String file,
        String makeEarlier,
        String command,
        String install,
        String remove) {
      this.tool = tool;
      this.file = TARGET.resolve(file);
      this.makeEarlier = makeEarlier;
      this.install = command + " " + install + " ";
      this.remove = command + " " + remove + " yarn-log-quota";
    }
  }

  @TempDir Path root;

  private void requireTools(Format format) throws IOException {
    assumeFalse(
        Shell.run(root, "command -v " + format.tool + " || true").isEmpty(),
        "needs " + format.tool);
    assumeTrue(format == Format.DEB || DiskUse.KERNEL.user() == 0, "rpm --root needs root");
    Files.createDirectories(root.resolve("top/var/lib/dpkg"));
  }

  /** The files in the root, without the package tool's own. */
  private List<String> installed() throws IOException {
    return Shell.run(root, "cd top; find . -path ./var -prune -o ! -type d -printf '%m %P\\n'")
        .lines()
        .toList();
  }

  @ParameterizedTest
  @EnumSource
  void aPackageHasTheJarTheCommandAndTheManualAndRunsNoScript(Format format) throws IOException {
    requireTools(format);

    Shell.run(root, format.install + JavaCommand.quote(format.file));

    List<String> expected = new ArrayList<>(List.of("644 " + JAR, "755 usr/bin/yarn-log-quota"));
    Shell.run(Path.of(".."), "find LICENSE NOTICE *.md conf-samples docs -type f")
        .lines()
        .forEach(file -> expected.add("644 usr/share/doc/yarn-log-quota/" + file));
    assertThat(installed()).containsExactlyInAnyOrderElementsOf(expected);
    assertThat(root.resolve("top").resolve(JAR)).hasSameBinaryContentAs(Daemons.SERVICE_JAR);
    assertThat(
            Shell.run(
                    root,
                    (format == Format.DEB
                            ? "dpkg-deb --ctrl-tarfile %s | tar t"
                            : "rpm -qp --scripts --triggers %s")
                        .formatted(JavaCommand.quote(format.file)))
                .lines())
        .isSubsetOf("./control", "./md5sums");

    Shell.run(root, format.remove);

    assertThat(Shell.run(root, "find top -path top/var -prune -o -path '*yarn-log-quota*' -print"))
        .isEmpty();
  }

  @Test
  @Tag("slow")
  void theDebIsUpgradedUnderARunningNodeManagerThatCapsBeforeAndAfterItsRestart() throws Exception {
    upgradeAndRun(Format.DEB);
  }

  @Test
  @Tag("slow")
  void soIsTheRpmWithItsJarOnAClassPathOfItsOwn() throws Exception {
    upgradeAndRun(Format.RPM);
  }

  private void upgradeAndRun(Format format) throws Exception {
    requireTools(format);
    Path earlier = root.resolve("earlier").resolve(JAR);
    Files.createDirectories(earlier.getParent());
    // Every entry has another offset, so a NodeManager that mixed the two jars would fail.
    Files.write(earlier, Bytes.concat(new byte[1000], Files.readAllBytes(Daemons.SERVICE_JAR)));
    Files.createFile(earlier.resolveSibling("obsolete"));
    Shell.run(root, format.makeEarlier + format.install + "earlier.package");
    Path jar = root.resolve("top").resolve(JAR);

    try (Daemons cluster = new Daemons(root, Cluster.withService(root, "container.max-size=16m"))) {
      if (format == Format.DEB) {
        Files.createSymbolicLink(cluster.lib().resolve("yarn-log-quota.jar"), jar);
      } else {
        Cluster.loadAsIn("cloudera", cluster.site, "/" + JAR, jar);
      }
      try (Job job = cluster.startNode().submit()) {
        Shell.run(root, format.install + JavaCommand.quote(format.file));
        assertThat(jar).hasSameBinaryContentAs(Daemons.SERVICE_JAR);
        assertThat(jar.resolveSibling("obsolete")).doesNotExist();
        Task task =
            job.launch(Flood.flood(0, LINES) + Task.pause("restarted") + Flood.flood(LINES, LINES));
        task.awaitLastLine("stdout", 'o', LINES - 1);
        Cluster.eventually().until(() -> cluster.metric("Helpers") == 1);
        assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
        cluster.stopNode(false);
        cluster.startNode();
        task.proceed("restarted");
        task.awaitSuccess();
        job.finish();

        task.yarnLogs().assertCapped("stdout", 'o', 2 * LINES);
      }
      assertThat(
              Shell.run(
                  root,
                  withYarn(cluster.client(cluster.conf(), RunJar.class.getName()))
                      + "top/usr/bin/yarn-log-quota check"))
          .containsPattern("container.max-size +16 MiB");
      assertThat(cluster.serviceLog()).allMatch(line -> line.startsWith("INFO"));
    }
    Shell.run(root, format.remove);
    assertThat(installed()).isEmpty();
  }

  /**
   * Returns a script's line that sets {@code HADOOP_HOME}. Hadoop's jars have no yarn script, so a
   * stand-in is there.
   */
  private String withYarn(ProcessBuilder runJar) throws IOException {
    Path yarn = Files.createDirectories(root.resolve("hadoop home/bin")).resolve("yarn");
    Files.writeString(
        yarn,
        "#!/bin/sh\n[ \"$1\" = jar ] && shift && CLASSPATH=%s exec %s \"$@\"\n"
            .formatted(
                JavaCommand.quote(runJar.environment().get("CLASSPATH")),
                runJar.command().stream()
                    .map(JavaCommand::quote)
                    .collect(Collectors.joining(" "))));
    Files.setPosixFilePermissions(yarn, PosixFilePermissions.fromString("rwxr-xr-x"));
    return "unset HADOOP_YARN_HOME; export PATH=/usr/bin:/bin HADOOP_HOME=\"$PWD/hadoop home\"\n";
  }

  @Test
  void theArchivesCommandFindsItsJarThroughALinkAndSaysWhatIsMissing() throws IOException {
    String yarn =
        withYarn(
            HadoopProcess.of(
                new Configuration(false), List.of(), List.of(), RunJar.class.getName()));
    Shell.run(
        root,
        "mkdir 'a folder'; tar xzf %s -C 'a folder'; ln -s \"$PWD\"/a*/*/bin/yarn-log-quota link"
            .formatted(
                JavaCommand.quote(
                    TARGET.resolve("yarn-log-quota-" + VERSION + "-release.tar.gz"))));

    assertThat(Shell.run(root, yarn + "./link cat --folder . 'no  such' || echo status $?"))
        .contains("no log named no  such", "status 2");
    assertThat(Shell.run(root, yarn + "HADOOP_HOME= ./link check || echo status $?"))
        .contains("set HADOOP_HOME", "status 2");
    assertThat(Shell.run(root, yarn + "rm a*/*/*.jar; ./link check || echo status $?"))
        .contains("its jar is neither in", "status 2");
  }
}
