package io.logquota.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.logquota.cli.cluster.StandInNode;
import io.logquota.digest.DigestText;
import io.logquota.linux.FilePath;
import io.logquota.log.Caveat;
import io.logquota.log.DropCounts;
import io.logquota.log.NoticeText;
import io.logquota.plan.DropReason;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ReportTest extends CliTest {
  private static final String APPLICATION = "application_1_0001";
  static final Limits LIMITS = Limits.of(1 << 20, 1024, 0, Exemptions.NONE, "a test");
  private static final String DIGEST =
      DigestText.TITLE
          + """

          == %s ==
          Dropped: 3072 bytes (3 KiB). Read: 1024 bytes (33.3%%), so errors may be missing.

          What filled it, by share of the bytes:
            97.5%%  retrying \u001b[2J\u202e "now"

          -- Error 1: 7 times, first at byte 90; 2 lines
          java.io.IOException: first
          \tat a.B.c(B.java:1)

          -- Error 2: once, at byte 500; 1 line
          ERROR second
          """;

  private StandInNode node;

  @BeforeEach
  void start() throws IOException {
    site.set(YarnConfiguration.NM_REMOTE_APP_LOG_DIR, root.resolve("remote").toString());
    node = new StandInNode(root);
  }

  @AfterEach
  void stop() {
    node.close();
  }

  private Path container(String id, String script) throws IOException {
    Path folder = Files.createDirectory(root.resolve("container_" + id));
    Shell.run(folder, script);
    return folder;
  }

  private static String notice(String stream) {
    NoticeText text = new NoticeText(LIMITS);
    text.addRemarks(Set.of(Caveat.TOO_MANY_SPOOLS), List.of());
    text.addDrops(
        FilePath.of(stream),
        DropCounts.NONE.plus(DropReason.QUOTA, 2048, 0).plus(DropReason.DISK, 1024, 60_000));
    return text.render();
  }

  private void loser(String id) throws IOException {
    Files.writeString(container(id, "echo a >stdout").resolve("log-quota.txt"), notice("stdout"));
  }

  private Result report(int status, Object... options) {
    return run(
        status,
        Stream.concat(
                Stream.of("report", APPLICATION, "--node", node.address()), Stream.of(options))
            .toArray());
  }

  private JsonObject json(int status, Object... options) {
    String out =
        report(status, Stream.concat(Stream.of("--json"), Stream.of(options)).toArray()).out();
    assertThat(out).matches("[ -~]+\n");
    return JsonParser.parseString(out).getAsJsonObject();
  }

  private void floodAndQuiet() throws IOException {
    container("1_0001_01_000001", "echo quiet >stdout; echo mine >log-quota.txt");
    Path folder =
        container(
            "1_0001_01_000002",
            "for f in stdout stdout.00000{0,7} stdout.1; do head -c 1024 /dev/zero >$f; done;"
                + " gzip -k stdout.000007; echo mine | tee log-quota.txt >log-quota-digest.txt");
    Files.writeString(folder.resolve("log-quota-2.txt"), notice("stdout"));
    Files.writeString(folder.resolve("log-quota-digest-2.txt"), DIGEST.formatted("stdout"));
  }

  @Test
  void aContainerThatLostOutputIsDescribedAndItsTextStaysText() throws IOException {
    floodAndQuiet();

    assertThat(report(0, "--errors", 1).out().replaceFirst("In all: kept [^,]+", "In all: kept"))
        .isEqualTo(
            """
            application_1_0001 of ann: 1 of 2 containers lost output.

            container_1_0001_01_000002 on worker:8041
              Quota: 1 MiB, from a test
              In all: kept, dropped 3 KiB
              stdout: kept 4 KiB, dropped 3 KiB between 1970-01-01T00:00:00Z and 1970-01-01T00:01:00Z
                2 KiB: the oldest output, to stay within the quota
                1 KiB: to keep the node's disk from filling up (disk.headroom)
                97.5% of it was lines like:
                  | retrying ?[2J? "now"
                Only 1 KiB of it was read, so errors may be missing, and counts too low.
                Error 1, 7 times, first at byte 90:
                  | java.io.IOException: first
                  |     at a.B.c(B.java:1)
                1 more error: see yarn-log-quota cat --container container_1_0001_01_000002 \
            log-quota-digest-2.txt
              Note: Too many files are being written at once. Only the largest of them are capped.
            """);
  }

  @Test
  void jsonHasTheSameInExactFigures() throws IOException {
    floodAndQuiet();

    JsonObject container = json(0).getAsJsonArray("containers").get(0).getAsJsonObject();

    assertThat(container.get("quota").getAsLong()).isEqualTo(1 << 20);
    assertThat(container.get("bytesKept").getAsLong())
        .isEqualTo(
            4096
                + 10
                + notice("stdout").length()
                + DIGEST.formatted("stdout").getBytes(UTF_8).length);
    assertThat(container.getAsJsonArray("streams").get(0))
        .isEqualTo(
            JsonParser.parseString(
                """
                {"name": "stdout", "bytesKept": 4096, "compressed": false, "bytesDropped": 3072,
                 "firstDrop": "1970-01-01T00:00:00Z", "lastDrop": "1970-01-01T00:01:00Z",
                 "reasons": [{"bytes": 2048, "why": "the oldest output, to stay within the quota"},
                   {"bytes": 1024, "why": "to keep the node's disk from filling up (disk.headroom)"}],
                 "digest": {"file": "log-quota-digest-2.txt", "bytesRead": 1024, "sampled": true,
                   "commonestLines": [{"percent": 97.5, "example": "retrying \\u001b[2J\\u202e \\"now\\""}],
                   "errors": [
                     {"offset": 90, "count": 7,
                      "lines": ["java.io.IOException: first", "\\tat a.B.c(B.java:1)"]},
                     {"offset": 500, "count": 1, "lines": ["ERROR second"]}],
                   "moreErrors": 0}}
                """));
  }

  @Test
  void aNameThatTheNoticeHasShortenedFindsItsFilesAndItsDigest() throws IOException {
    String name = "n".repeat(200);
    Path folder = container("1_0001_01_000001", "head -c 100 /dev/zero >" + name + ".000003");
    Files.writeString(folder.resolve("log-quota.txt"), notice(name));
    Files.writeString(
        folder.resolve("log-quota-digest.txt"), DIGEST.formatted("n".repeat(154) + " [...]"));

    assertThat(report(0).out()).contains("n...: kept 100 B, dropped 3 KiB", "| ERROR second");
  }

  @Test
  void containersThatNobodyListsAreFoundBeyondGapsAndARestart() throws IOException {
    for (String id : List.of("1_0001_01_000040", "1_0001_01_000085", "e01_1_0001_01_000003")) {
      loser(id);
    }

    assertThat(report(0).out()).contains("3 of 3 containers", "There is no digest");
  }

  @Test
  void aNodeWhoseListingsAreSlowIsAskedForFewOfThem() throws IOException {
    loser("1_0001_01_000040");
    AtomicInteger listings = new AtomicInteger();
    node.hook =
        request -> {
          if (request.endsWith("/logs")) {
            listings.incrementAndGet();
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(300));
          }
        };

    assertThat(report(0).out()).contains("1 of 1 container lost");
    assertThat(listings).hasValue(4);
  }

  @Test
  void aSilentNodeIsNamedAndTheRestIsReported() throws IOException {
    loser("1_0001_01_000001");
    String silent = site.get(YarnConfiguration.RM_ADDRESS);

    Result result = report(1, "--node", silent);

    assertThat(result.out()).contains("1 of 1 container that could be read lost output");
    assertThat(result.err()).startsWith(silent + " did not answer");
    assertThat(json(1, "--node", silent).getAsJsonObject("unanswered").keySet())
        .containsExactly(silent);
  }

  @Test
  void noLogsAtAllAreNotTakenForNoLoss() {
    assertThat(report(2).err()).contains("No node has logs of " + APPLICATION);
    assertThat(run(2, "report", APPLICATION).err())
        .contains("The ResourceManager did not answer", "--owner");
    assertThat(run(2, "report", "container_1_0001_01_000001").err())
        .contains("not an application's id");
  }
}
