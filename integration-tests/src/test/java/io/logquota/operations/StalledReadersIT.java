package io.logquota.operations;

import static io.logquota.policy.ByteSizes.MIB;
import static io.logquota.testing.Flood.flood;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Lines;
import io.logquota.testing.Proc;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Daemons;
import io.logquota.yarn.Job;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.apache.hadoop.net.NetUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Readers that keep every segment open, as a shipper does whose output is blocked. */
@Tag("slow")
class StalledReadersIT {
  @TempDir Path root;

  @Test
  void aBudgetTakesTheSpaceBackBeforeTheGraceIsOver() throws Exception {
    Map<Path, InputStream> stalled = new HashMap<>();
    try (Daemons cluster =
            new Daemons(
                    root,
                    Cluster.withService(
                        root, "container.max-size=64m", "application.max-size=128m"))
                .install()
                .startNode();
        Job job = cluster.submit();
        DiskUse disk = new DiskUse(job.folders())) {
      Task task = job.launch(flood(0, 8_000_000));
      Cluster.eventually()
          .ignoreExceptions()
          .until(() -> openAll(task, stalled) && task.hasEnded());
      job.finish();

      System.out.printf(
          "FIGURE peak under a stalled reader and a budget of 128m: %d MiB%n", disk.peak() / MIB);
      assertThat(disk.peak()).as("of 800 MB").isBetween(96 * MIB, 320 * MIB);
      task.yarnLogs().assertCapped("stdout", 'o', 8_000_000);
    } finally {
      closeAll(stalled);
    }
  }

  private static void closeAll(Map<Path, InputStream> readers) throws IOException {
    for (InputStream reader : readers.values()) {
      reader.close();
    }
  }

  @Test
  void aStalledReadersSpaceIsCountedAndTakenBackButTheNodeManagersIsNot() throws Exception {
    try (Daemons cluster =
            new Daemons(
                    root,
                    Cluster.withService(root, "container.max-size=64m", "segment.max-size=12m"))
                .install()
                .startNode();
        Job job = cluster.submit()) {
      Task task =
          job.launch(
              flood(0, 400_000)
                  + Task.pause("more")
                  + flood(400_000, 4_000_000)
                  + Task.pause("end"));
      task.awaitLastLine("stdout", 'o', 399_999);
      // After a late swap, the second segment is so short that the socket takes all of it at once.
      Path served =
          Cluster.eventually()
              .until(() -> task.local().matching("stdout.000001"), found -> !found.isEmpty())
              .get(0);
      long length = Files.size(served);
      Object inode = Files.getAttribute(served, "unix:ino");
      Map<Path, InputStream> stalled = new HashMap<>();
      // A client that does not read keeps the NodeManager in the file, as a slow upload does.
      try (Socket client = new Socket()) {
        client.setReceiveBufferSize(4096);
        client.connect(NetUtils.createSocketAddr(task.container().getNodeHttpAddress()));
        client
            .getOutputStream()
            .write(
                ("GET /ws/v1/node/containers/" + task.id() + "/logs/stdout.000001 HTTP/1.0\r\n\r\n")
                    .getBytes(UTF_8));
        Cluster.eventually().until(() -> readABit(client));
        task.proceed("more");
        Cluster.eventually()
            .ignoreExceptions()
            .until(
                () ->
                    openAll(task, stalled)
                        && Task.lastLine(served.resolveSibling("stdout"))
                            .equals(Lines.text('o', 4_399_999))
                        && readABit(client));
        Cluster.eventually()
            .until(
                () ->
                    readABit(client)
                        && cluster.metric("BytesHeld") > 300 * MIB
                        && cluster.metric("ContainersNotCapped") == 1);
        assertThat(cluster.serviceLog())
            .anyMatch(line -> line.contains(task.id()) && line.contains("some reader keeps open"));

        Cluster.eventually()
            .until(() -> readABit(client) && cluster.metric("BytesHeldByReaders") < 2 * length);
        assertThat(served).as("dropped while it is served").doesNotExist();
        assertThat(descriptorOf(cluster, inode)).as("the NodeManager's").hasSize(length);
        client.close();
        Cluster.eventually().until(() -> DiskUse.of(job.folders()) <= 64 * MIB);
      } finally {
        closeAll(stalled);
      }
      task.proceed("end");
      task.awaitSuccess();
      job.finish();
      task.yarnLogs().assertCapped("stdout", 'o', 4_400_000);
    }
  }

  private static Path descriptorOf(Daemons cluster, Object inode) throws IOException {
    for (Map.Entry<Path, String> link : Proc.descriptors(cluster.nodePid()).entrySet()) {
      try {
        if (link.getValue().startsWith(cluster.root() + "/")
            && inode.equals(Files.getAttribute(link.getKey(), "unix:ino"))) {
          return link.getKey();
        }
      } catch (NoSuchFileException e) {
        continue; // Closed meanwhile.
      }
    }
    throw new AssertionError("The NodeManager no longer has the file open");
  }

  /** Keeps the server from giving up on the connection. */
  private static boolean readABit(Socket client) throws IOException {
    return client.getInputStream().readNBytes(4096).length > 0;
  }

  private static boolean openAll(Task task, Map<Path, InputStream> open) throws IOException {
    for (Path segment : task.local().segments("stdout")) {
      if (!open.containsKey(segment)) {
        open.put(segment, Files.newInputStream(segment));
      }
    }
    return true;
  }
}
