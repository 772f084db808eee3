package io.logquota.stock;

import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.LogFiles;
import io.logquota.writers.Log4j2Flood;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Real databases, archives, dumps and mapped logs in a container's log folder. */
@Tag("slow")
class DataFilesIT extends BesideStock {
  /** Waits until a look has rolled a stream that was written after everything before this. */
  private static final String AWAIT_A_LOOK =
      withService("head -c 17M <(yes) >$LOGS/marker\n" + Task.awaitFile("marker.part.000001"));

  @Override
  Configuration settings(Path root) throws IOException {
    return Cluster.withService(root, "segment.max-size=16m");
  }

  @Test
  void aDatabaseStaysWritable() throws Exception {
    assumeInstalled("sqlite3");
    String script =
        """
        { echo 'create table t(b); insert into t values(zeroblob(140000000));'
          echo ".shell touch ${0%%.sh}.inserted"
          %s%s
          echo 'insert into t values(1);'
        } | sqlite3 -bail $LOGS/t.db
        test "$(sqlite3 $LOGS/t.db 'select count(*) from t; pragma integrity_check' | xargs)" = '2 ok'
        rm $LOGS/t.db
        """
            .formatted(Task.pause("inserted"), AWAIT_A_LOOK);

    try (Pair pair = launch("1g", script)) {
      assertThat(pair.finish().withService.yarnLogs().matching("t.db.*|log-quota.*")).isEmpty();
    }
  }

  @Test
  void anOpenDatabaseOverTheQuotaIsNotCutAndIsReported() throws Exception {
    assumeInstalled("sqlite3");
    String script =
        """
        { echo 'create table t(b); insert into t values(zeroblob(70000000));'
          %s
          echo 'insert into t values(1); select count(*) from t; pragma integrity_check;'
          echo ".shell rm $LOGS/t.db"
        } | sqlite3 -bail $LOGS/t.db
        """
            .formatted(Task.pause("end"));

    // Less than a quarter over, so that only the engine's word can raise the metric.
    try (Pair pair = launch("64m", script)) {
      Cluster.eventually().until(() -> service.metric("ContainersNotCapped") == 1);
      assertThat(pair.withService.local().notice())
          .contains("Not capped: t.db", "Dropped in all: 0 bytes");
      assertThat(service.serviceLog()).anyMatch(line -> line.contains("is not capped: t.db"));
      pair.proceed("end");
      pair.finish();

      assertThat(pair.withService.yarnLogs().text("stdout"))
          .isEqualTo(pair.control.local().text("stdout"))
          .isEqualTo("2\nok\n");
      Cluster.eventually().until(() -> service.metric("ContainersNotCapped") == 0);
    }
  }

  @Test
  void anArchiveStillLists() throws Exception {
    String script =
        Flood.command('t', 0, 1_572_864, 0)
            + " >text\n"
            + "tar cf $LOGS/a.tar text; inode=$(stat -c %i $LOGS/a.tar)\n"
            + AWAIT_A_LOOK
            + "tar df $LOGS/a.tar; test $inode = $(stat -c %i $LOGS/a.tar); rm $LOGS/a.tar";

    try (Pair pair = launch("1g", script)) {
      assertThat(pair.finish().withService.yarnLogs().matching("a.tar.*|log-quota.*")).isEmpty();
    }
  }

  @Test
  void dumpsAndRecordingsAreExemptUnderAnyName() throws Exception {
    String fill = JavaCommand.of(HeapFiller.class) + " >/dev/null 2>&1 || true\n";
    String options = "JAVA_TOOL_OPTIONS=\"-XX:+HeapDumpOnOutOfMemoryError -XX:HeapDumpPath=$LOGS";
    String script =
        options
            + " -XX:HeapDumpGzipLevel=1\" "
            + fill
            + options
            + "/dump.bin\" "
            + fill
            + JavaCommand.quote(JavaCommand.JAVA)
            + " -XX:StartFlightRecording=filename=$LOGS/flight.bin -version >/dev/null 2>&1\n"
            + AWAIT_A_LOOK
            + "gzip -t $LOGS/java_pid*.hprof.gz; touch ${0%.sh}.dumped\n"
            + Task.pause("end")
            + "rm $LOGS/*.gz $LOGS/*.bin";

    try (Pair pair = launch("64m", script)) {
      for (Task task : pair.both()) {
        Cluster.eventually().until(() -> task.reached("dumped") || task.hasEnded());
        assertThat(task.local().matching("(java_pid|dump|flight|log-quota).*")).hasSize(3);
        assertThat(task.local().matching("java_pid\\d+.hprof.gz|dump.bin"))
            .hasSize(2)
            .allMatch(dump -> dump.toFile().length() > 100 * MIB);
      }
      long dumps = LogFiles.size(pair.withService.local().matching("(java_pid|dump|flight).*"));
      Cluster.eventually().until(() -> service.metric("BytesExempt") >= dumps);
      pair.proceed("end");
      pair.finish();
    }
  }

  @Test
  void aMappedLogStaysWhole() throws Exception {
    try (Pair pair = launch("1g", Log4j2Flood.file(1_750_000, "MemoryMappedFile", "app.log"))) {
      pair.finish();

      for (LogFiles logs : List.of(pair.control.local(), pair.withService.yarnLogs())) {
        logs.assertWhole("app.log", 'o', 1_750_000);
        assertThat(logs.matching("app.log.+|log-quota.*")).isEmpty();
      }
    }
  }

  @Test
  void aMappedLogOverTheQuotaIsCutOnlyOnceItIsClosed() throws Exception {
    try (Pair pair = launch("64m", Log4j2Flood.file(1_300_000, "MemoryMappedFile", "app.log"))) {
      LogFiles logs = pair.finish().withService.yarnLogs();

      pair.control.local().assertWhole("app.log", 'o', 1_300_000);
      logs.assertCapped("app.log", 'o', 1_300_000);
      assertThat(logs.notice()).contains("Not capped: app.log");
    }
  }
}
