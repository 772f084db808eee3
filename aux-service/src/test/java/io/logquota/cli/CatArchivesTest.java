package io.logquota.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.logquota.cli.cluster.Archives;
import io.logquota.cli.cluster.StandInNode;
import io.logquota.cli.files.Progress;
import io.logquota.cli.files.Scratch;
import io.logquota.linux.FilePath;
import io.logquota.log.DropCounts;
import io.logquota.log.NoticeText;
import io.logquota.plan.DropReason;
import io.logquota.testing.Lines;
import io.logquota.testing.Mount;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerId;
import org.apache.hadoop.yarn.api.records.NodeId;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.logaggregation.AggregatedLogFormat;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileController;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileControllerContext;
import org.apache.hadoop.yarn.logaggregation.filecontroller.LogAggregationFileControllerFactory;
import org.apache.hadoop.yarn.logaggregation.filecontroller.ifile.LogAggregationIndexedFileController;
import org.apache.hadoop.yarn.logaggregation.filecontroller.tfile.LogAggregationTFileController;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * {@code cat --container} on archives that Hadoop's own writers have made, and that are then
 * damaged.
 */
class CatArchivesTest extends CliTest {
  private static final ContainerId CONTAINER = ContainerId.fromString("container_1_0001_01_000001");
  private static final ApplicationId APPLICATION =
      CONTAINER.getApplicationAttemptId().getApplicationId();
  private static final int LINES = 5_000;

  /** Uploads three segments and the live file, and returns the archive. */
  private Path aggregate(String format, String compression) throws Exception {
    site.addResource("core-default.xml");
    site.set(YarnConfiguration.NM_REMOTE_APP_LOG_DIR, root.resolve("remote").toString());
    site.set(YarnConfiguration.NM_LOG_AGG_COMPRESSION_TYPE, compression);
    site.set(YarnConfiguration.LOG_AGGREGATION_FILE_FORMATS, format);
    site.set(
        "yarn.log-aggregation.file-controller.TFile.class",
        LogAggregationTFileController.class.getName());
    site.set(
        "yarn.log-aggregation.file-controller.IFile.class",
        LogAggregationIndexedFileController.class.getName());
    Path folder =
        Files.createDirectories(
            root.resolve("logs").resolve(APPLICATION.toString()).resolve(CONTAINER.toString()));
    for (int part = 0; part < 4; part++) {
      Files.write(
          folder.resolve(part < 3 ? "stdout.00000" + (part + 1) : "stdout"),
          Lines.of('o', (long) part * LINES, LINES));
    }
    NoticeText notice = new NoticeText(ReportTest.LIMITS);
    notice.addDrops(FilePath.of("stderr"), DropCounts.NONE.plus(DropReason.QUOTA, 1024, 0));
    Files.writeString(folder.resolve("log-quota.txt"), notice.render());
    UserGroupInformation user = UserGroupInformation.getCurrentUser();
    NodeId node = NodeId.newInstance("localhost", 1);
    LogAggregationFileController writer =
        new LogAggregationFileControllerFactory(site).getFileControllerForWrite();
    org.apache.hadoop.fs.Path archive =
        writer.getRemoteNodeLogFileForApp(APPLICATION, user.getShortUserName(), node);
    LogAggregationFileControllerContext context =
        new LogAggregationFileControllerContext(
            archive, archive.suffix(".tmp"), false, 0, APPLICATION, Map.of(), node, user);
    writer.createAppDir(user.getShortUserName(), APPLICATION, user);
    writer.initializeWriter(context);
    writer.write(
        new AggregatedLogFormat.LogKey(CONTAINER),
        new AggregatedLogFormat.LogValue(
            List.of(root.resolve("logs").toString()), CONTAINER, user.getShortUserName()));
    context.setUploadedLogsInThisCycle(true);
    if (format.equals("TFile")) {
      writer.closeWriter();
    }
    writer.postWrite(context);
    writer.closeWriter();
    Path file = Path.of(archive.toUri().getPath());
    // HDFS would give the damaged bytes with a checksum that fits them.
    Files.deleteIfExists(file.resolveSibling("." + file.getFileName() + ".crc"));
    return file;
  }

  private int cat(ByteArrayOutputStream out, ByteArrayOutputStream err) {
    return Main.run(
        new Terminal(new PrintStream(out), new PrintStream(err), false),
        () -> site,
        "cat",
        "--container",
        CONTAINER.toString());
  }

  private void assertNoSilentLoss(int offset) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    if (cat(out, err) == 0) {
      assertThat(out.size()).as("damage at %d", offset).isEqualTo(4 * LINES * Lines.LENGTH);
    } else {
      assertThat(err.toString(UTF_8)).isNotBlank().doesNotContain("\tat ");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"TFile", "IFile"})
  void damageAnywhereInACompressedArchiveIsReported(String format) throws Exception {
    Path archive = aggregate(format, "gz");
    assertThat(run(0, "cat", "--container", CONTAINER).out())
        .isEqualTo(new String(Lines.of('o', 0, 4 * LINES), UTF_8));

    byte[] whole = Files.readAllBytes(archive);
    for (int offset = 100; offset < whole.length - 2_000; offset += whole.length / 20) {
      byte[] damaged = whole.clone();
      Arrays.fill(damaged, offset, offset + 512, (byte) -1);
      Files.write(archive, damaged);
      assertNoSilentLoss(offset);
    }
  }

  @Test
  void aResourceManagerThatHangsIsNotWaitedFor() throws Exception {
    aggregate("TFile", "none");
    try (ServerSocket deaf = new ServerSocket(0, 8, InetAddress.getLoopbackAddress())) {
      site.set(YarnConfiguration.RM_ADDRESS, "localhost:" + deaf.getLocalPort());

      Result result = run(0, "cat", "--timeout", 1, "--container", CONTAINER);

      assertThat(result.out()).hasSize(4 * LINES * Lines.LENGTH);
      assertThat(result.err()).isEmpty();
    }
  }

  @Test
  void anArchiveThatIsStillBeingWrittenIsNoFaultWhileTheNodeHasTheFiles() throws Exception {
    Path archive = aggregate("IFile", "none");
    Files.write(
        archive.resolveSibling("worker_8041"), Arrays.copyOf(Files.readAllBytes(archive), 9_000));
    try (StandInNode node = new StandInNode(root.resolve("logs").resolve(APPLICATION.toString()))) {
      String owner = UserGroupInformation.getCurrentUser().getShortUserName();

      assertThat(
              run(0, "cat", "--container", CONTAINER, "--owner", owner, "--node", node.address())
                  .out())
          .isEqualTo(new String(Lines.of('o', 0, 4 * LINES), UTF_8));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"TFile", "IFile"})
  void aReportNamesADamagedArchiveAndReadsTheOthers(String format) throws Exception {
    Files.write(aggregate(format, "gz").resolveSibling("other_1"), new byte[5_000]);

    Result result = run(1, "report", APPLICATION);

    assertThat(result.out()).contains(CONTAINER + " on localhost:1", "kept 1.9 MiB, dropped 1 KiB");
    assertThat(result.err()).contains("other_1 is damaged", "The ResourceManager did not answer");
  }

  /** Hadoop 2.10 takes the last bytes of an archive that is being written for such a length. */
  @Test
  void anIndexThatClaimsMoreThanTheHeapIsDamageLikeAnyOther() throws Exception {
    Path archive = aggregate("IFile", "none");
    byte[] bytes = Files.readAllBytes(archive);
    int applicationsMark = 32;
    ByteBuffer.wrap(bytes).putInt(bytes.length - applicationsMark - 4, Integer.MAX_VALUE);
    Files.write(archive, bytes);

    assertThat(run(2, "cat", "--container", CONTAINER).err()).contains(archive + " is damaged");
    assertThat(run(1, "report", APPLICATION).err()).contains(archive + " is damaged");
  }

  @Test
  void aDamagedIndexIsNamedAsTheCause() throws Exception {
    Path archive = aggregate("IFile", "none");
    byte[] bytes = Files.readAllBytes(archive);
    Arrays.fill(bytes, bytes.length - 500, bytes.length - 100, (byte) 0);
    Files.write(archive, bytes);

    assertThat(run(1, "cat", "--container", CONTAINER).err()).contains(archive + " is damaged");
  }

  /**
   * Hadoop's reader then takes some text for the next name, and the end of the data for the usual
   * one.
   */
  @Test
  void aWrongLengthIsReported() throws Exception {
    Path archive = aggregate("TFile", "none");
    byte[] bytes = Files.readAllBytes(archive);
    int length =
        new String(bytes, ISO_8859_1).indexOf("stdout.000002") + "stdout.000002".length() + 2;
    System.arraycopy("999999".getBytes(UTF_8), 0, bytes, length, 6);
    Files.write(archive, bytes);

    assertThat(run(1, "cat", "--container", CONTAINER).err()).contains("damaged");
  }

  @ParameterizedTest
  @ValueSource(strings = {"TFile", "IFile"})
  void aFullTempFolderIsAnError(String format) throws Exception {
    aggregate(format, "none");
    try (Mount small = Mount.memory(root.resolve("temp"), "tmpfs", "size=1m");
        Progress progress = new Progress(line -> {});
        Scratch scratch = new Scratch(small.path(), progress, line -> {})) {
      assertThatThrownBy(
              () ->
                  new Archives(
                          site,
                          APPLICATION,
                          UserGroupInformation.getCurrentUser().getShortUserName(),
                          scratch)
                      .read(CONTAINER.toString(), "", name -> true))
          .hasMessageContainingAll("No space left", "java.io.tmpdir");
    }
  }
}
