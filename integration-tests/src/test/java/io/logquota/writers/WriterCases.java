package io.logquota.writers;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.DiskUse;
import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Job;
import io.logquota.yarn.LinuxExecutor;
import io.logquota.yarn.Peaks;
import io.logquota.yarn.Task;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.ContainerLogAppender;
import org.apache.hadoop.yarn.api.records.ContainerLaunchContext;
import org.apache.hadoop.yarn.api.records.ContainerRetryContext;
import org.apache.hadoop.yarn.api.records.ContainerRetryPolicy;
import org.apache.log4j.ConsoleAppender;
import org.apache.log4j.DailyRollingFileAppender;
import org.apache.log4j.RollingFileAppender;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** What applications do to their logs, on a real YARN. A subclass chooses the executor. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class WriterCases {
  private static final long QUOTA = 64 * MIB;
  private static final long LINES = 1_300_000;
  private static final long OVER = 700_000;

  Cluster cluster;
  private String testName;

  abstract Cluster start(Path root, Configuration settings) throws Exception;

  @BeforeAll
  void startCluster(@TempDir Path root) throws Exception {
    cluster = start(root, Cluster.withService(root, "container.max-size=64m"));
  }

  @AfterAll
  void stopCluster() throws Exception {
    if (cluster != null) {
      cluster.close();
      LinuxExecutor.cleanUp(cluster.root());
    }
  }

  @BeforeEach
  void noteName(TestInfo test) {
    testName = test.getDisplayName();
  }

  private static String flood(char tag, long first, long count) {
    return Flood.command(tag, first, count, Flood.RATE);
  }

  /** For the cases that are about what a writer does to a stream that has rolled. */
  private static String floodUntilRolled(char tag) {
    return flood(tag, 0, OVER) + "\n" + Task.awaitFile("stdout.000002");
  }

  private LogFiles run(String script) throws Exception {
    return run(script, context -> {}, 0);
  }

  /** Checks what holds for every writer, and returns what {@code yarn logs} gives. */
  private LogFiles run(String script, Consumer<ContainerLaunchContext> options, long exempt)
      throws Exception {
    try (Job job = cluster.submit();
        DiskUse disk = new DiskUse(job.folders())) {
      Task task = job.launch(script, options);
      task.awaitSuccess();
      job.finish();
      Peaks.check(testName, disk, QUOTA + exempt);
      Cluster.eventually().until(() -> DiskUse.of(job.folders()) == 0);
      return task.yarnLogs();
    }
  }

  Stream<Arguments> oneFile() {
    String half = flood('o', 0, LINES / 2);
    String rest = flood('o', LINES / 2, LINES / 2);
    return Stream.of(
        Arguments.of(
            ">> with 2>&1", "all.log", "exec >>$LOGS/all.log 2>&1\n" + half + "\n" + rest + " >&2"),
        Arguments.of(
            "a name with spaces and signs",
            "-a b;$(c)*.log",
            flood('o', 0, LINES) + " >$LOGS/'-a b;$(c)*.log'"),
        Arguments.of("deleted at once", "stdout", "rm $LOGS/stdout\n" + flood('o', 0, LINES)));
  }

  Stream<Arguments> frameworks() {
    return Stream.of(
        Arguments.of(
            "reload4j console",
            "stderr",
            Reload4jFlood.command(LINES, ConsoleAppender.class, "Target=System.err")),
        Arguments.of("log4j2 console", "stderr", Log4j2Flood.console(LINES)),
        Arguments.of(
            "log4j2 RandomAccessFile",
            "app.log",
            Log4j2Flood.file(LINES, "RandomAccessFile", "app.log")),
        Arguments.of(
            "MapReduce",
            "syslog",
            Reload4jFlood.command(
                LINES,
                ContainerLogAppender.class,
                "containerLogDir=$LOGS containerLogFile=syslog")),
        Arguments.of(
            "Flink",
            "taskmanager.out",
            flood('o', 0, LINES) + " 1>$LOGS/taskmanager.out 2>$LOGS/taskmanager.err"));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("oneFile")
  void aFloodKeepsItsHeadAndItsEnd(String writer, String file, String script) throws Exception {
    LogFiles logs = run(script);

    logs.assertCapped(file, 'o', LINES);
    assertThat(logs.matching("(stdout|stderr|.*\\.err)"))
        .allMatch(other -> other.endsWith(file) || other.toFile().length() == 0);
  }

  @Tag("slow")
  @ParameterizedTest(name = "{0}")
  @MethodSource("frameworks")
  void soItDoesAsTheFrameworksWriteIt(String writer, String file, String script) throws Exception {
    aFloodKeepsItsHeadAndItsEnd(writer, file, script);
  }

  /** Sizes lie on both sides of the segment size, which is 8 MiB. */
  Stream<Arguments> ownRolling() {
    String bySize = "<SizeBasedTriggeringPolicy size='%d MB'/>";
    List<Arguments> recipes = new ArrayList<>();
    for (int size : new int[] {7, 24}) {
      String reload4j = "File=$LOGS/%s MaxFileSize=" + size + "MB MaxBackupIndex=%d";
      String policy = bySize.formatted(size);
      recipes.add(
          Arguments.of(
              "reload4j on stderr, " + size + " MB",
              Reload4jFlood.command(
                  LINES, RollingFileAppender.class, reload4j.formatted("stderr", 5)),
              size > 8));
      recipes.add(
          Arguments.of(
              "reload4j spark.log, " + size + " MB",
              Reload4jFlood.command(
                  LINES, RollingFileAppender.class, reload4j.formatted("spark.log", 30)),
              true));
      recipes.add(
          Arguments.of(
              "log4j2 on stderr, " + size + " MB",
              Log4j2Flood.rolling(LINES, "stderr", "stderr-%i", policy, 5),
              size > 8));
      recipes.add(
          Arguments.of(
              "log4j2 gzip, " + size + " MB",
              Log4j2Flood.rolling(LINES, "spark.log", "spark-%i.log.gz", policy, 30),
              false));
    }
    recipes.add(
        Arguments.of(
            "reload4j daily",
            Reload4jFlood.command(LINES, DailyRollingFileAppender.class, "File=$LOGS/spark.log"),
            true));
    recipes.add(
        Arguments.of(
            "log4j2 by time",
            Log4j2Flood.rolling(
                LINES,
                "spark.log",
                "spark-%d{yyyy-MM-dd-HH-mm-ss}.log",
                "<TimeBasedTriggeringPolicy/>",
                30),
            true));
    return recipes.stream();
  }

  /** Where the library neither deletes nor compresses a backup itself, every byte is accounted. */
  @ParameterizedTest(name = "{0}")
  @MethodSource("ownRolling")
  @Tag("slow")
  void aLibraryGoesOnRollingItsOwnFiles(String recipe, String script, boolean accounted)
      throws Exception {
    LogFiles logs = run(script);

    // A library's complaint on either stream would be a line that is not a numbered one.
    List<Lines.Range> kept = LogFiles.union('o', logs.matching("(stdout|stderr|spark).*"));
    String found = recipe + " left " + kept + " in " + logs.names();
    Lines.Range newest = kept.get(kept.size() - 1);
    assertThat(newest.last()).as(found).isEqualTo(LINES - 1);
    // The launch holds the first stderr open under every later name, so that one keeps its share.
    assertThat(recipe.contains("on stderr, 24") ? Lines.bytes(kept) : newest.bytes())
        .as(found)
        .isGreaterThan(QUOTA / 2);
    assertThat(logs.matching("(stderr|spark.log)[.-]\\d|.*\\d\\d-\\d\\d.*|.*\\.gz"))
        .as("backups: " + found)
        .isNotEmpty();
    if (accounted) {
      assertThat(Lines.bytes(kept) + logs.droppedInAll()).as(found).isEqualTo(LINES * Lines.LENGTH);
    }
  }

  @Test
  void log4j2LosesNothingUncountedOfAStandardStreamThatItHasOpenedToo() throws Exception {
    String policy = "<SizeBasedTriggeringPolicy size='24 MB'/>";

    LogFiles logs = run(Log4j2Flood.rolling(LINES, "stderr", "stderr.%i", policy, 6));

    List<Lines.Range> kept = LogFiles.union('o', logs.matching("stderr.*"));
    assertThat(kept).last().matches(range -> range.last() == LINES - 1 && range.bytes() > 24 * MIB);
    assertThat(Lines.bytes(kept) + logs.droppedInAll()).isEqualTo(LINES * Lines.LENGTH);

    // It complains if a backup was dropped since it listed them.
    assertThat(logs.text("stdout").lines())
        .filteredOn(line -> !line.matches("\\t.*|java\\.nio\\.file\\.NoSuchFileException: .*|"))
        .allMatch(line -> line.matches(".* Unable to (delete|copy|rename) .*/stderr\\.\\d+.*"));
  }

  @Test
  void aProcessThatOpensStdoutAfterItsFirstRollIsCappedToo() throws Exception {
    LogFiles logs =
        run(
            floodUntilRolled('o')
                + flood('p', 0, LINES)
                + " >>$LOGS/stdout\n"
                + flood('o', OVER, 10));

    Map<Character, List<Lines.Range>> kept = Lines.ranges(logs.stream("stdout"));
    assertThat(kept.get('o')).last().isEqualTo(new Lines.Range(OVER, OVER + 9));
    assertThat(kept.get('p')).singleElement().matches(range -> range.last() == LINES - 1);
    assertThat(logs.accountedFor("stdout")).isEqualTo((LINES + OVER + 10) * Lines.LENGTH);
  }

  @Test
  void outputAfterTheLiveFileIsDeletedIsVisibleAndCapped() throws Exception {
    LogFiles logs = run(floodUntilRolled('o') + "rm $LOGS/stdout\n" + flood('o', OVER, LINES));

    List<Lines.Range> kept = Lines.ranges('o', logs.stream("stdout"));
    assertThat(kept).hasSize(2).last().matches(range -> range.last() == LINES + OVER - 1);
  }

  @Test
  void aRelaunchedContainerHasOneQuotaAndItsNumbersGoOn() throws Exception {
    String script =
        """
        if [ -e ${0%%.sh}.again ]; then %s; exit; fi
        touch ${0%%.sh}.again
        %s
        exit 1
        """
            .formatted(flood('b', 0, 450_000), flood('a', 0, LINES));
    ContainerRetryContext retry =
        ContainerRetryContext.newInstance(ContainerRetryPolicy.RETRY_ON_ALL_ERRORS, null, 1, 500);

    LogFiles logs = run(script, context -> context.setContainerRetryContext(retry), 0);

    List<Path> files = logs.stream("stdout");
    Map<Character, List<Lines.Range>> kept = Lines.ranges(files);
    assertThat(kept.get('b')).containsExactly(new Lines.Range(0, 449_999));
    assertThat(kept.get('a')).as("the head, and the first run's newest segments").hasSize(2);
    assertThat(logs.names()).noneMatch(name -> name.matches("stdout\\..*~\\d"));
    assertThat(LogFiles.size(logs.matching("stdout.*")) + logs.dropped("stdout"))
        .isEqualTo((LINES + 450_000) * Lines.LENGTH);
  }

  @Test
  void aWriterThatTruncatesItsStreamGetsNoNul() throws Exception {
    LogFiles logs = run(floodUntilRolled('a') + ": >/proc/self/fd/1\n" + flood('o', 0, LINES));

    assertThat(Lines.ranges(logs.stream("stdout")).get('o'))
        .singleElement()
        .matches(range -> range.last() == LINES - 1);
  }

  @Test
  void binaryDataWithNoLineEndPassesUnchanged() throws Exception {
    LogFiles logs = run(flood('o', 0, LINES) + " | tr '\\na' '\\000\\377'");

    byte[] kept = logs.bytes("stdout");
    byte[] written = Lines.of('o', 0, (int) LINES);
    for (int i = 0; i < written.length; i++) {
      written[i] = written[i] == '\n' ? 0 : written[i] == 'a' ? -1 : written[i];
    }
    int head = (int) LogFiles.size(logs.matching("stdout.000000"));
    int resume = head + (int) logs.dropped("stdout");
    assertThat(head).isPositive();
    assertThat(Arrays.mismatch(kept, 0, head, written, 0, head)).isEqualTo(-1);
    assertThat(Arrays.mismatch(kept, head, kept.length, written, resume, written.length))
        .isEqualTo(-1);
  }

  @Test
  void smallFilesAndSubFoldersCount() throws Exception {
    LogFiles logs =
        run(
            "mkdir -p $LOGS/a/b\n"
                + flood('s', 0, 800_000)
                + " >$LOGS/a/b/deep.log\n"
                + flood('o', 0, LINES)
                + " | split -d -a3 -l10000 - $LOGS/task.");

    assertThat(LogFiles.union('o', logs.matching("task.*")))
        .singleElement()
        .matches(range -> range.last() == LINES - 1);
    assertThat(logs.dropped("a/b/deep.log")).isPositive();
  }

  @Test
  void filesNamedLikeOursAreNotOverwritten() throws Exception {
    String script =
        "echo mine >$LOGS/log-quota.txt; exec 3>$LOGS/stdout.000000 4>$LOGS/stdout.000002\n"
            + "echo zero >&3; echo two >&4\n"
            + flood('o', 0, LINES)
            // Once closed, they may be dropped like any other file.
            + "\ntest \"$(cat $LOGS/stdout.00000[02] | xargs)\" = 'zero two'";

    LogFiles logs = run(script);

    assertThat(logs.notice()).isEqualTo("mine\n");

    assertThat(logs.text("log-quota-2.txt")).contains("stdout: dropped");
    assertThat(LogFiles.union('o', logs.matching("stdout(\\.0000(0[3-9]|[1-9].))?")))
        .last()
        .matches(range -> range.last() == LINES - 1);
  }

  @Test
  void exemptFilesAndWhatLinksPointToStayAsTheyWere() throws Exception {
    String script =
        """
        head -c 10M /dev/urandom | tee soft hard $LOGS/java_pid1.hprof >original
        ln -s $PWD/soft $LOGS/soft.log; ln hard $LOGS/hard.log; mkfifo $LOGS/fifo.log
        %s
        for file in $LOGS/soft.log $LOGS/hard.log $LOGS/java_pid1.hprof; do cmp original $file; done
        test -L $LOGS/soft.log -a -p $LOGS/fifo.log -a hard -ef $LOGS/hard.log
        rm $LOGS/*.log
        """
            .formatted(flood('o', 0, LINES));

    LogFiles logs = run(script, context -> {}, 20 * MIB /* the heap dump and the hard link */);

    logs.assertCapped("stdout", 'o', LINES);
    assertThat(LogFiles.size(logs.matching(".*hprof"))).isEqualTo(10 * MIB);
  }
}
