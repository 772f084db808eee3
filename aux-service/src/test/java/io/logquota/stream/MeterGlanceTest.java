package io.logquota.stream;

import static io.logquota.policy.ByteSizes.GIB;
import static io.logquota.policy.ByteSizes.KIB;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.engine.Rig;
import io.logquota.engine.RigTest;
import io.logquota.engine.look.Alarm;
import io.logquota.engine.look.Findings;
import io.logquota.engine.look.Glance;
import io.logquota.engine.look.Glance.Next;
import io.logquota.engine.look.Look;
import io.logquota.engine.plan.Finding;
import io.logquota.engine.plan.Outcome;
import io.logquota.engine.plan.Phase;
import io.logquota.linux.FilePath;
import io.logquota.policy.Limits;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The meter between two measurements. */
class MeterGlanceTest extends RigTest implements Meter.Client {
  private static final Limits ROOMY = Rig.limits(GIB, 256 * KIB, 8 * KIB);

  private final List<Alarm> alarms = new ArrayList<>();
  private final List<String> calls = new ArrayList<>();
  private Meter meter;
  private MeteredContainer logs;
  private Usage latest = Usage.NONE;
  private boolean urgent = true;
  private long now;
  private Outcome outcome;

  @Override
  public Limits limits() {
    return ROOMY;
  }

  @Override
  public boolean measured(Usage usage) {
    latest = usage;
    return urgent;
  }

  @BeforeEach
  void start() {
    rig.limits = ROOMY;
    meter = new Meter(rig.kernel.kernel, rig.logDirPaths(), rig.log);
    logs = meter.metered(Rig.CONTAINER, this);
    look();
  }

  @AfterEach
  void stop() {
    logs.close();
    meter.close();
  }

  private Glance look() {
    now += SECONDS.toNanos(3);
    Look look = new Look(ROOMY, Phase.RUNNING, now, System.currentTimeMillis());
    Findings findings = new Findings(look, (target, interest, alarm) -> alarms.add(alarm));
    logs.look(look, findings);
    outcome = findings.outcome();
    return findings.glance();
  }

  /** The first watch of the first look was that of the first log-dir's folder. */
  private Alarm.Need ring(String written) {
    return alarms.get(0).ring(Optional.ofNullable(written).map(FilePath::of));
  }

  private Glance glanceAfterALook() {
    ring(null);
    look(); // A container that has just grown by much gets no glance.
    return look();
  }

  private Next run(Glance glance) {
    now += SECONDS.toNanos(2);
    calls.clear();
    rig.kernel.tap = call -> calls.add(call.name());
    Next next = glance.run(now);
    rig.kernel.heal();
    return next;
  }

  private void assertAsIfMeasured() throws IOException {
    assertThat(latest)
        .usingRecursiveComparison()
        .ignoringFields("heads")
        .isEqualTo(meter.read(Rig.CONTAINER, ROOMY));
  }

  @Test
  void aQuietContainersLineIsAddedWithNoWalk() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(1);
    rig.redirect("stderr", 'e');
    Glance glance = glanceAfterALook();
    Usage before = latest;

    stdout.write(50);

    assertThat(ring("stdout")).isEqualTo(Alarm.Need.BATCH);
    assertThat(run(glance)).isEqualTo(Next.EVENT);
    assertThat(calls).containsExactly("status", "status", "status");
    assertThat(before.visible()).isEqualTo(100);
    assertAsIfMeasured();
  }

  @Test
  void anyOtherEventAFloodAndAChangeOfNeedCallForAMeasurement() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').write(700);
    Glance glance = glanceAfterALook();
    assertThat(ring("unknown")).isEqualTo(Alarm.Need.LOOK);

    stdout.write(10_000);
    assertThat(glance.peek()).isFalse();
    stdout.write(1_000);
    assertThat(glance.peek()).isTrue();
    assertThat(run(glance)).isEqualTo(Next.LOOK_SOON);

    glance = glanceAfterALook();
    stdout.write(1);
    ring("stdout");
    urgent = false;
    assertThat(run(glance)).isEqualTo(Next.LOOK_SOON);
  }

  @Test
  void eventsThatNoKnownFileExplainsCallForAMeasurement() throws IOException {
    rig.redirect("stdout", 'o').write(1);
    Glance glance = glanceAfterALook();
    List<Next> answers = new ArrayList<>();

    for (int i = 0; i < 3; i++) {
      ring("stdout");
      answers.add(run(glance));
    }

    assertThat(answers).containsExactly(Next.EVENT, Next.EVENT, Next.LOOK_SOON);
  }

  @Test
  void aSpoolThatNoEngineDrainsIsSeenToGrowWithNoEvent() throws IOException {
    Rig.LineWriter stdout = rig.redirect("stdout", 'o').pour(3_000);
    urgent = false;
    Glance glance = glanceAfterALook();

    assertThat(outcome.has(Finding.BUSY)).as("the first glance needs no event").isTrue();

    stdout.write(2_000);
    assertThat(run(glance)).isEqualTo(Next.BATCH);
    assertAsIfMeasured();

    stdout.write(9_000);
    assertThat(run(glance)).isEqualTo(Next.LOOK_SOON);
    assertThat(look()).as("a glance at a flood").isNull();
  }

  @Test
  void anEmptyFolderCostsOneCallUntilItChanges() throws IOException {
    rig.kernel.tap = call -> calls.add(call.name());
    look();
    assertThat(calls).containsExactly("status", "status");
    assertThat(latest.allocated()).isEqualTo(rig.diskUse());

    rig.redirect("stdout", 'o').write(1);
    glanceAfterALook();
    assertThat(latest.visible()).isEqualTo(100);
  }
}
