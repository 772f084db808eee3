package io.logquota.stock;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.testing.Flood;
import io.logquota.testing.LogFiles;
import io.logquota.yarn.Cluster;
import io.logquota.yarn.Task;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Several real processes on one file: nothing is doubled, and they stay in order. */
@Tag("slow")
class OrderIT extends BesideStock {
  @Override
  Configuration settings(Path root) throws IOException {
    return Cluster.withService(root, "segment.max-size=4m");
  }

  @Test
  void aNoteToDevStdoutDoublesNothing() throws Exception {
    String script =
        Flood.command('o', 0, 400_000, Flood.RATE)
            + "\necho note >>/dev/stdout\n"
            + Task.awaitText("stdout", "note")
            + Flood.command('o', 400_000, 100, 0);

    try (Pair pair = launch("1g", script)) {
      String text = pair.finish().withService.yarnLogs().text("stdout");

      // On stock YARN the next line is written over the note.
      pair.control.local().assertWhole("stdout", 'o', 400_100);
      assertThat(text.indexOf("note\n")).isEqualTo(40_000_000);
      assertThat(text.replace("note\n", "").equals(pair.control.local().text("stdout"))).isTrue();
    }
  }

  @Test
  void aSuccessorKeepsItsPlaceWhileTheNodeManagerIsDown() throws Exception {
    String script =
        "{\n"
            + Flood.command('o', 0, 50_000, Flood.RATE)
            + "\n"
            + Task.pause("down")
            + Flood.command('o', 50_000, 400_000, 0)
            + "\n} >>$LOGS/out\n"
            + Flood.command('o', 450_000, 100, 0)
            + " >>$LOGS/out; touch ${0%.sh}.written\n"
            + Task.pause("end");

    try (Pair pair = launch("16m", script)) {
      Cluster.eventually().until(() -> !pair.withService.local().segments("out").isEmpty());
      service.stopNode(true);
      pair.proceed("down");
      Cluster.eventually().until(() -> pair.withService.reached("written"));
      service.startNode();
      pair.proceed("end");

      pair.finish().withService.yarnLogs().assertCapped("out", 'o', 450_100);
      pair.control.local().assertWhole("out", 'o', 450_100);
    }
  }

  @Test
  void writersThatReopenByNameStayInOrderUnderSmallSegments() throws Exception {
    String script =
        Flood.command('o', 0, 30_000, 0)
            + " >lines\n"
            + "head -n 15000 lines | while read -r line; do echo $line >>$LOGS/out; done\n"
            + "tail -n 15000 lines | split -l 150 - part.\n"
            + "for part in part.*; do dd if=$part bs=1000 status=none >>$LOGS/out; done";

    service.overlay("segment.max-size=64k");
    try (Pair pair = launch("1g", script)) {
      LogFiles logs = pair.finish().withService.yarnLogs();

      pair.control.local().assertWhole("out", 'o', 30_000);
      logs.assertWhole("out", 'o', 30_000);
      assertThat(logs.segments("out")).hasSizeGreaterThan(10);
    } finally {
      service.overlay();
    }
  }
}
