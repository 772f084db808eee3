package io.logquota.compatibility;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.logquota.testing.DiskUse;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Shell;
import io.logquota.yarn.Daemons;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * MapReduce's shuffle service, its master and Tez's listen on every interface, and have no setting
 * for that. So these run in a network namespace whose only interface is loopback.
 */
@Tag("slow")
@Tag("alone")
class FrameworksIT {
  @TempDir Path root;

  @Test
  void mapReduceAndDistributedShellAreCapped() throws IOException {
    assertThat(runInNamespace(Frameworks.class))
        .contains("MapReduce: capped", "DistributedShell: capped");
  }

  @Test
  void aTezContainerIsCappedOverManyTasksAndItsNoticeNamesTheirFiles() throws IOException {
    String printed = runInNamespace(Tez.class, "-Djdk.8=" + Tez.PLATFORM.javaHome());
    assertThat(printed).contains("Tez: capped");
    printed.lines().filter(line -> line.startsWith("PEAK")).forEach(System.out::println);
  }

  private String runInNamespace(Class<?> main, String... options) throws IOException {
    assumeTrue(DiskUse.KERNEL.user() == 0, "a network namespace needs root");
    String java =
        Stream.concat(
                Stream.of(options),
                Stream.of(
                    "-XX:TieredStopAtLevel=1",
                    "-Duser.home=" + root,
                    "-Dservice.jar=" + Daemons.SERVICE_JAR,
                    "-cp",
                    System.getProperty("java.class.path"),
                    main.getName(),
                    root))
            .map(JavaCommand::quote)
            .collect(Collectors.joining(" "));
    Path script =
        Files.writeString(
            root.resolve("inside.sh"),
            "ip link set lo up && hostname localhost && exec "
                + JavaCommand.quote(JavaCommand.JAVA)
                + " "
                + java);

    return Shell.run(Path.of("."), "unshare --net --uts bash " + JavaCommand.quote(script));
  }
}
