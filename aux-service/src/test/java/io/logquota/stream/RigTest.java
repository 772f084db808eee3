package io.logquota.stream;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** The base of tests that use one {@link Rig} with the usual limits. */
public abstract class RigTest {
  @TempDir public Path root;
  public Rig rig;

  @BeforeEach
  void startRig() throws IOException {
    rig = new Rig(root);
  }

  @AfterEach
  void closeRig() throws IOException {
    rig.close();
  }

  public void assertWithinQuota() {
    assertThat(rig.diskUse()).isLessThanOrEqualTo(rig.limits.quota());
  }
}
