package io.logquota.stock;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.Lines;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Shell;
import io.logquota.writers.Log4j2Flood;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Test;

/** On default settings and inside its quota, a container has what stock YARN gives it. */
class HandsOffIT extends BesideStock {
  /** Fails unless the two names still have the inodes that the launch opened. */
  private static final String CHECK_INODES =
      "\ntest $LOGS/stdout -ef /dev/stdout -a $LOGS/stderr -ef /dev/stderr\n";

  @Override
  Configuration settings(Path root) {
    return Cluster.withService(root);
  }

  /** The name, size and checksum of each file but YARN's own, and what lies beside the folder. */
  private static List<String> filesOf(Task task) throws IOException {
    List<String> files = new ArrayList<>();
    for (Path folder : task.folders()) {
      assertThat(folder.getParent().toFile().list()).containsExactly(task.id());
    }
    for (Path file : task.local().matching("(?!launch_container|directory.info|prelaunch).*")) {
      files.add(Shell.run(file.getParent(), "cksum " + file.getFileName()));
    }
    return files;
  }

  /** Compares the two once they have ended, and then has the logs uploaded. */
  private static void assertAlike(Pair pair) throws Exception {
    pair.both().forEach(Task::awaitSuccess);
    assertThat(filesOf(pair.withService)).isEqualTo(filesOf(pair.control));
    pair.finish();
  }

  @Test
  void yarnLogsGivesAllOfALargeLogByItsName() throws Exception {
    try (Pair pair = launch("1g", Flood.command('o', 0, 7_000_000, 0) + CHECK_INODES)) {
      assertAlike(pair);
      LogFiles logs = pair.withService.yarnLogs("-log_files", "stdout");

      assertThat(logs.names()).containsExactly("stdout");
      logs.assertWhole("stdout", 'o', 7_000_000);
      Files.delete(logs.all().get(0));
    }
  }

  @Test
  void aProgramThatPollsTheLogPageByOffsetGetsEveryLine() throws Exception {
    String script =
        "echo "
            + Lines.text('o', 0)
            + Flood.command('o', 1, 199_999, 4_000_000)
            + CHECK_INODES
            + Task.pause("end");
    try (Pair pair = launch("32m", script)) {
      Task task = pair.withService;
      String page =
          "/node/containerlogs/" + task.id() + "/" + task.job().user() + "/stdout/?start=";
      Pattern line = Pattern.compile("o\\d{12}[a-z]{86}\n");
      AtomicLong next = new AtomicLong();
      Cluster.eventually().until(() -> LogFiles.size(task.local().matching("stdout")) > 0);
      Cluster.eventually()
          .until(
              () -> {
                Matcher lines = line.matcher(service.get(page + next.get() * Lines.LENGTH));
                while (lines.find()) {
                  assertThat(lines.group()).isEqualTo(Lines.text('o', next.getAndIncrement()));
                }
                return next.get() == 200_000;
              });
      pair.proceed("end");
      assertAlike(pair);
    }
  }

  @Test
  void aJobReadsBackTheCsvFileThatItHasWritten() throws Exception {
    String script =
        "exec 3>$LOGS/rows.csv\n"
            + Flood.command('r', 0, 2_000_000, 100_000_000)
            + " | tr a , | tee rows.csv >&3\n"
            + "cmp rows.csv $LOGS/rows.csv; test $LOGS/rows.csv -ef /dev/fd/3";
    try (Pair pair = launch("1g", script)) {
      assertAlike(pair);
    }
  }

  @Test
  void log4j2DeletesTheBackupsThatItWouldOnStockYarn() throws Exception {
    try (Pair pair = launch("128m", Log4j2Flood.deleting(1_400_000, 24, 3))) {
      assertAlike(pair);

      assertThat(pair.control.local().matching("app.log.*")).hasSize(4);
    }
  }
}
