package io.logquota.log;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import io.logquota.policy.Limits;
import io.logquota.stream.Rig;
import io.logquota.testing.FewerTries;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.lifecycle.AddLifecycleHook;

/**
 * Processes that write one file one after another, in random ways and with restarts. The file has
 * to read as it does with the service off.
 */
class OrderPropertyTest {
  private static final String LOG = "out";

  /** How a process writes. */
  enum Kind {
    /** {@code echo >>out} in a loop. */
    REOPENS,
    /** {@code program >>out}. */
    HOLDS,
    /** Like Python's {@code WatchedFileHandler}. */
    FOLLOWS,
    /** The script itself, which has held the file from the start. */
    SCRIPT
  }

  /** One run, in which every line has the next number. */
  private static final class Script {
    final Rig rig;
    final Random random;
    final boolean service;
    final Rig.LineWriter own;
    long lines;
    boolean looked;

    Script(Rig rig, Random random, boolean service) throws IOException {
      this.rig = rig;
      this.random = random;
      this.service = service;
      this.own = rig.append(LOG, 'o');
    }

    void run(long total) throws IOException {
      int largest = 1 << (3 + random.nextInt(9));
      Kind last = Kind.SCRIPT;
      while (lines < total) {
        Kind kind = Kind.values()[random.nextInt(Kind.values().length)];
        if (kind == Kind.SCRIPT && last != kind && !looked) {
          // Where a descriptor writes before and after another between two looks, nothing tells.
          look();
        }
        process(kind, largest);
        last = kind;
      }
    }

    private void process(Kind kind, int largest) throws IOException {
      Rig.LineWriter out = kind == Kind.SCRIPT ? own : rig.append(LOG, 'o');
      Object inode = inode();
      for (int writes = 1 + random.nextInt(8); writes > 0; writes--) {
        if (kind == Kind.REOPENS || (kind == Kind.FOLLOWS && !inode.equals(inode()))) {
          out.close();
          out = rig.append(LOG, 'o');
          inode = inode();
        }
        out.lines = lines;
        lines = out.write(1 + random.nextInt(random.nextBoolean() ? 3 : largest)).lines;
        looked = false;
        if (kind == Kind.REOPENS) {
          out.close();
        }
        step();
      }
      if (out != own) {
        out.close();
      }
      step();
    }

    private Object inode() throws IOException {
      return Files.getAttribute(rig.file(LOG), "unix:ino");
    }

    private void step() throws IOException {
      switch (random.nextInt(12)) {
        case 0 -> rig.restart();
        case 1, 2, 3, 4, 5 -> look();
        case 6 -> {
          if (service) {
            rig.settle();
          }
        }
        case 7 -> rig.pass(Duration.ofSeconds(random.nextInt(40)));
        default -> {}
      }
    }

    private void look() {
      looked = true;
      if (service) {
        rig.look();
      }
    }
  }

  @AddLifecycleHook(FewerTries.class)
  @Property(tries = 150, seed = "20261224", shrinking = ShrinkingMode.OFF)
  void whatOneProcessWroteComesBeforeTheNext(@ForAll long seed) throws IOException {
    check(seed, true);
  }

  @Property(tries = 10, seed = "20261224", shrinking = ShrinkingMode.OFF)
  void soItDoesWithTheServiceOff(@ForAll long seed) throws IOException {
    check(seed, false);
  }

  private static void check(long seed, boolean service) throws IOException {
    Random random = new Random(seed);
    boolean overQuota = random.nextInt(3) == 0;
    Limits limits =
        Rig.limits(overQuota ? 512 * KIB : 16 * MIB, (16L << random.nextInt(3)) * KIB, 2 * KIB);
    Path root = Files.createTempDirectory("log-quota-property");
    try (Rig rig = new Rig(root, limits)) {
      rig.tick = random.nextBoolean() ? Rig.CALM : Rig.BUSY;
      Script script = new Script(rig, random, service);
      script.run(overQuota ? 8_000 : 500 + random.nextInt(4_000));
      if (service) {
        rig.finish();
      }
      if (service && overQuota) {
        rig.files.assertCapped(LOG, 'o', script.lines);
        assertThat(rig.diskUse()).isLessThanOrEqualTo(limits.quota());
      } else {
        rig.files.assertWhole(LOG, 'o', script.lines);
      }
      assertThat(rig.log.warnings).isEmpty();
    } finally {
      MoreFiles.deleteRecursively(root, RecursiveDeleteOption.ALLOW_INSECURE);
    }
  }
}
