package io.logquota.engine.enforce;

import static io.logquota.policy.ByteSizes.KIB;
import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.collect.ImmutableList;
import io.logquota.engine.discard.Discard;
import io.logquota.engine.folder.LogDirs;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.look.Background;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Glance;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.look.Report;
import io.logquota.engine.plan.Phase;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.policy.Pace;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;

/**
 * Caps a small flood of its own, so that the JVM has loaded the engine before a container needs it.
 *
 * <p>On a node with no CPU to spare, loading can hold up the first swap for a second. XFS then
 * reserves as much again as the flood has written.
 */
public final class WarmUp implements Log {
  private static final ContainerId CONTAINER =
      new ContainerId("application_0_0000", "container_0_0000_00_000000");
  private static final Limits LIMITS =
      Limits.of(256 * KIB, 32 * KIB, 4 * KIB, Exemptions.NONE, "the warm-up").withDigest(8 * KIB);
  private static final String LINES = "INFO warming up\nERROR warming up\n";
  private static final int LOOKS = 48;
  private static final int BURST = 12_000;

  private Report last = Report.NONE;

  private WarmUp() {}

  /** Works in a folder that it makes within this one, and removes. Returns the flood's report. */
  public static Report run(Kernel kernel, Path parent) throws IOException {
    Path logDir = Files.createTempDirectory(parent, "log-quota-warm-up");
    try {
      return new WarmUp().flood(kernel, logDir);
    } finally {
      Discard.ownFolder(logDir);
    }
  }

  private Report flood(Kernel kernel, Path logDir) throws IOException {
    Path folder =
        Files.createDirectories(logDir.resolve(CONTAINER.application).resolve(CONTAINER.container));
    byte[] lines = String.join("", Collections.nCopies(BURST, LINES)).getBytes(US_ASCII);
    CappedContainer logs =
        new CappedContainer(
            new LogDirs(kernel, ImmutableList.of(FilePath.of(logDir.toString())), this),
            CONTAINER,
            this,
            (report, mustEnd, cannotBeCapped) -> last = report,
            new Background() {});
    try (OutputStream out = new FileOutputStream(folder.resolve("stdout").toFile())) {
      for (int i = 0; i < LOOKS; i++) {
        out.write(lines, 0, lengthOfWrite(i));
        Look look = new Look(LIMITS, Phase.RUNNING, i * Pace.BATCH, System.currentTimeMillis());
        Findings findings = new Findings(look, (target, interest, alarm) -> true);
        logs.look(look, findings);
        Glance glance = findings.glance();
        if (glance != null) {
          out.write(lines, 0, LINES.length());
          glance.run(look.now);
        }
      }
    } finally {
      logs.close();
    }
    return last;
  }

  /** A flood rolls, a trickle lets glances take over, and a burst makes the engine cut a tail. */
  private static int lengthOfWrite(int look) {
    return LINES.length() * (look == 36 ? BURST : look >= 8 && look < 24 ? 1 : 352);
  }

  // What becomes of this flood is nothing that an admin needs to know.

  @Override
  public void debug(String message) {}

  @Override
  public void info(String message) {}

  @Override
  public void warn(String message) {}

  @Override
  public void error(String message, Throwable defect) {}
}
