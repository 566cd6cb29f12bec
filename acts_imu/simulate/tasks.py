"""The three tasks of Lemmens et al. (2015), as their table 1 instructs."""

from __future__ import annotations

from acts_imu.simulate import poses
from acts_imu.simulate.actor import Actor

TASKS = ("drinking", "eating", "brushing_hair")
# How the drinks in their recording at home differed from those in the lab.
HOME_VARIANTS = ("other_posture", "cup_elsewhere", "no_reach", "emptying")
DRINKING_VARIANTS = ("standard", *HOME_VARIANTS, "interrupted")
USUAL_CUTS = 3


def drinking(actor: Actor, *, variant: str = "standard") -> None:
    if variant not in DRINKING_VARIANTS:
        raise ValueError(f"No way of drinking is called {variant}: {DRINKING_VARIANTS}.")
    actor.settle({"other_posture": "lap", "no_reach": "cup_in_lap"}.get(variant, "table"))
    cup, lean = (poses.CUP_ELSEWHERE, 9) if variant == "cup_elsewhere" else (poses.CUP, 3)
    with actor.doing("drinking", variant):
        if variant != "no_reach":
            with actor.phase("reach"):
                actor.move(1.0, cup, lean=lean)
                actor.hold(0.2)
        if variant == "interrupted":
            with actor.phase("interruption"):
                actor.move(0.7, poses.POINTING)
                actor.move(0.7, cup, lean=lean)
        with actor.phase("lift"):
            actor.move(1.2, poses.CUP_AT_LIPS, blend=True)
        with actor.phase("sip"):
            _sip(actor, emptying=variant == "emptying")
        with actor.phase("lower"):
            if variant == "no_reach":
                actor.withdraw(1.3)
                return
            actor.move(1.3, cup, lean=lean)
        with actor.phase("return"):
            actor.hold(0.2)
            actor.withdraw(1.0)


def _sip(actor: Actor, *, emptying: bool) -> None:
    actor.move(0.6, poses.CUP_TILTED, lean=-2)
    if emptying:
        actor.move(5.0, poses.CUP_EMPTIED, lean=-6)
    actor.hold(0.7)
    actor.move(0.9 if emptying else 0.6, poses.CUP_AT_LIPS, blend=True)


def eating(actor: Actor, *, cuts: int = USUAL_CUTS) -> None:
    """The acting arm holds the knife, the other the fork."""
    actor.settle("table")
    with actor.doing("eating", "standard" if cuts == USUAL_CUTS else f"{cuts}_cuts", both=True):
        with actor.phase("reach"):
            actor.move(0.9, poses.CUTLERY, poses.CUTLERY, lean=4)
            actor.hold(0.3)
        with actor.phase("prod"):
            actor.move(0.9, poses.OVER_PLATE, poses.OVER_PLATE, lean=6, blend=True)
            actor.move(0.6, poses.IN_FOOD, poses.IN_FOOD, lean=7)
        with actor.phase("cut"):
            actor.swing(cuts, 0.8, actor.by(flexion=13, elbow=-16, wrist_deviation=6))
        with actor.phase("bite"):
            actor.move(1.1, poses.BESIDE_PLATE, poses.FORK_AT_MOUTH, lean=11)
            actor.hold(0.5)
        with actor.phase("lower"):
            actor.move(1.1, poses.CUTLERY, poses.CUTLERY, lean=4)
        with actor.phase("return"):
            actor.hold(0.3)
            actor.withdraw(0.9, both=True)


def brushing_hair(actor: Actor) -> None:
    actor.settle("table")
    with actor.doing("brushing_hair", "standard"):
        with actor.phase("reach"):
            actor.move(0.9, poses.BRUSH, lean=3)
            actor.hold(0.2)
        with actor.phase("lift"):
            actor.move(1.3, poses.CROWN)
        with actor.phase("near_side"):
            actor.move(0.7, poses.BY_NEAR_EAR)
            actor.move(0.7, poses.CROWN)
            actor.move(0.7, poses.BY_NEAR_EAR, blend=True)
        with actor.phase("far_side"):
            for seconds in (0.9, 0.7):
                actor.move(seconds, poses.FAR_CROWN, lean=3)
                actor.move(0.7, poses.BY_FAR_EAR, lean=3)
        with actor.phase("lower"):
            actor.move(1.3, poses.BRUSH, lean=3)
        with actor.phase("return"):
            actor.hold(0.2)
            actor.withdraw(0.9)
