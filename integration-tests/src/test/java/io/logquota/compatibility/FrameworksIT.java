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
 * MapReduce's shuffle service and its master listen on every interface, and have no setting for
 * that. So {@link Frameworks} runs in a network namespace whose only interface is loopback.
 */
@Tag("slow")
class FrameworksIT {
  @TempDir Path root;

  @Test
  void mapReduceAndDistributedShellAreCapped() throws IOException {
    assumeTrue(DiskUse.KERNEL.user() == 0, "a network namespace needs root");
    String java =
        Stream.of(
                JavaCommand.JAVA,
                "-XX:TieredStopAtLevel=1",
                "-Duser.home=" + root,
                "-Dservice.jar=" + Daemons.SERVICE_JAR,
                "-cp",
                System.getProperty("java.class.path"),
                Frameworks.class.getName(),
                root)
            .map(JavaCommand::quote)
            .collect(Collectors.joining(" "));
    Path script =
        Files.writeString(
            root.resolve("inside.sh"), "ip link set lo up && hostname localhost && exec " + java);

    assertThat(Shell.run(Path.of("."), "unshare --net --uts bash " + JavaCommand.quote(script)))
        .contains("MapReduce: capped", "DistributedShell: capped");
  }
}
