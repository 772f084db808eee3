package io.logquota.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.logquota.policy.Limits;
import io.logquota.policy.SegmentRules;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.stream.TappedKernel;
import io.logquota.testing.Lines;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Optional;
import java.util.Random;
import org.junit.jupiter.api.Test;

class CompressionTest extends RigTest {
  private static final Limits GZIP =
      Rig.LIMITS.with(new SegmentRules(Optional.empty(), Limits.UNLIMITED, Limits.UNLIMITED, true));

  @Test
  void segmentsCountAtTheirSizeOnDiskAndGzipReadsThem() throws IOException {
    rig.limits = GZIP;
    Rig.LineWriter stdout = rig.redirect("stdout", 'o');
    for (int i = 0; i < 30; i++) {
      stdout.pour(1000);
      rig.compressAll();
    }
    rig.finish();

    assertThat(rig.files.segments("stdout"))
        .hasSize(23)
        .allMatch(file -> file.toString().endsWith(".gz"));
    assertThat(Shell.run(rig.folder(0), "gzip -t *.gz; zcat -f stdout.0* stdout"))
        .isEqualTo(new String(Lines.of('o', 0, 30_000), UTF_8));
    assertThat(Files.getLastModifiedTime(rig.file("stdout.000023.gz")))
        .isLessThanOrEqualTo(Files.getLastModifiedTime(rig.file("stdout")));
    assertWithinQuota();
  }

  @Test
  void aDroppedGzipFileLeavesAPlainHeadAndCountsWhatItHeld() throws IOException {
    rig.limits = GZIP;
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(5000);
    rig.compressAll();
    assertThat(rig.file("stdout.000001.gz")).exists();

    stdout.pour(12_000);
    rig.finish();

    rig.files.assertCapped("stdout", 'o', 17_000);
  }

  @Test
  void aCompressorThatNeverGetsToRunHoldsUpNothing() throws IOException {
    rig.limits = GZIP;

    rig.redirect("stdout", 'o').pour(40_000);

    assertWithinQuota();
    rig.finish();
    rig.compressions.forEach(Runnable::run);
    rig.files.assertCapped("stdout", 'o', 40_000);
    assertThat(rig.files.matching(".*gz")).isEmpty();
  }

  @Test
  void compressionGivesUpRatherThanPassTheQuota() throws IOException {
    rig.limits = GZIP;
    byte[] noise = new byte[1_000_000];
    new Random(1).nextBytes(noise);
    rig.redirect("stdout", 'o').out.write(noise);
    rig.settle();
    rig.pass(Duration.ofMinutes(1));

    rig.compressAll();

    assertThat(rig.files.matching(".*gz")).isEmpty();
    assertThat(rig.files.bytes("stdout")).isEqualTo(noise);
    assertWithinQuota();
  }

  /** The container's last upload may begin as soon as its processes have ended. */
  @Test
  void noSegmentIsReplacedOnceTheWritersAreGone() throws IOException {
    rig.limits = GZIP;
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(2000);
    rig.compressions.remove().run();

    stdout.close();
    rig.settle();
    rig.finish();

    assertThat(rig.files.names()).containsExactly("stdout", "stdout.000001", "stdout.000002");
  }

  @Test
  void anApplicationsOwnGzipFileIsNotOverwritten() throws IOException {
    rig.limits = GZIP;
    rig.redirect("stdout", 'o').pour(2000);
    Files.writeString(rig.file("stdout.000001.gz"), "mine");

    rig.compressAll();

    assertThat(rig.file("stdout.000001.gz")).hasContent("mine");
    assertThat(rig.file("stdout.000001")).isNotEmptyFile();
  }

  @Test
  void everyLineIsThereOnceWhereverTheEngineDies() throws IOException {
    int changes = 0;
    for (boolean crashed = true; crashed; changes++) {
      try (Rig run = new Rig(root.resolve("run" + changes))) {
        run.redirect("stdout", 'o').pour(2000);
        run.limits = GZIP;
        run.kernel.crashAfter(changes);
        crashed = catchThrowable(run::compressAll) instanceof TappedKernel.Crash;
        run.compressions.clear();
        run.restart();

        run.compressAll();
        run.finish();

        assertThat(run.files.names())
            .as("after %d changes", changes)
            .containsExactly("stdout", "stdout.000001.gz", "stdout.000002.gz");
        run.files.assertWhole("stdout", 'o', 2000);
      }
    }
    assertThat(changes).isGreaterThan(8);
  }
}
