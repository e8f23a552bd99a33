! A trial step of one macro point, and its acceptance. In an element that is too wide, all strains
! and stresses are those of the cell times a factor, the strength.
module eb_${layout}_point
  use eb_thermal
  use eb_${layout}_tensors
  use eb_${layout}_principal
  use eb_${layout}_dense
  use eb_${layout}_phases
  use eb_${layout}_system
  use eb_${layout}_update
  implicit none
  private
  public :: macro_point, failed, try_strain, commit

  integer, parameter :: failed = 0, virgin = 1, used = 2
  ! A cracking point localises when its tangent, along the last step, is below this share of Lbar.
  real(dp), parameter :: localised = ${localised}
  ! The limits of the factor on r that allows for what was dissipated before localisation.
  real(dp), parameter :: least_correction = ${least_correction}, most_correction = ${most_correction}

  ! The width of the band is 0 for one cell. The strain is net of the thermal one and includes the
  ! plastic flow of the cure, and shifted is the one that the cell sees.
  type macro_point
    type(workspace) :: work
    real(dp) :: width, strength, strain(n), shifted(n), stress(n), tangent(n, n)
    integer :: outcome
  end type macro_point
contains

  ! Find the stress, the tangent and the outcome at the point's strain; the state is not changed.
  recursive subroutine try_strain(point, macro, old)
    type(macro_point), intent(inout) :: point
    real(dp), intent(in) :: macro(point_size), old(part_size, parts)

    point%shifted = point%strain / point%strength
    if (macro(at_used) == 0) then
      if (stays_elastic(point%shifted, old, point%work)) then
        point%stress = times(stiffness, point%strain)
        point%tangent = stiffness
        point%outcome = virgin
        return
      end if
    end if
    point%work%series = merge(1 - macro(at_ratio), 0d0, macro(at_ratio) > 0)
    point%shifted = point%shifted - macro(at_offset:at_offset + n - 1)
    point%outcome = failed
    if (update(macro(at_reached:at_reached + n - 1), point%shifted, old, point%work, &
      point%stress, point%tangent)) then
      point%stress = point%strength * point%stress
      point%outcome = used
    end if
  end subroutine try_strain

  ! Write the last trial into the state, and give the recoverable energy per volume.
  recursive subroutine commit(point, macro, states, stored)
    type(macro_point), intent(inout) :: point
    real(dp), intent(inout) :: macro(point_size), states(part_size, parts)
    real(dp), intent(out) :: stored
    real(dp) :: step(n), lost, locked
    logical :: cracking

    stored = 0.5d0 * sum(point%stress * point%strain)
    if (point%outcome == virgin) return
    call commit_partitions(point%work, point%shifted(3), states, lost, cracking)
    macro(at_dissipated) = macro(at_dissipated) + point%strength**2 * band_share(macro) * lost
    macro(at_mean_damage) = sum(fractions * states(at_damage, :)) / sum(fractions)
    macro(at_mean_flow) = sum(fractions * states(at_equivalent_plastic_strain, :)) / sum(fractions)
    macro(at_used) = 1
    step = point%shifted - macro(at_reached:at_reached + n - 1)
    macro(at_reached:at_reached + n - 1) = point%shifted

    locked = locked_energy(point%work, states)
    if (cracking .and. point%width > 0 .and. macro(at_ratio) == 0) then
      if (sum(step * times(point%tangent, step)) &
        < localised * sum(step * times(stiffness, step))) call localise(point, locked, macro)
    end if
    stored = stored &
      - 0.5d0 * point%strength * sum(point%stress * macro(at_offset:at_offset + n - 1)) &
      + point%strength**2 * (macro(at_kept) + band_share(macro) * locked - cured_energy)
  end subroutine commit

  ! The share of the element that the cell stands for.
  recursive function band_share(macro) result(share)
    real(dp), intent(in) :: macro(point_size)
    real(dp) :: share

    share = merge(macro(at_ratio), 1d0, macro(at_ratio) > 0)
  end function band_share

  recursive subroutine commit_partitions(work, axial, states, lost, cracking)
    type(workspace), intent(inout) :: work
    real(dp), intent(in) :: axial
    real(dp), intent(inout) :: states(part_size, parts)
    real(dp), intent(out) :: lost
    logical, intent(out) :: cracking
    real(dp) :: previous(n)
    integer :: a

    lost = 0
    cracking = .false.
    do a = 1, parts
      if (work%evolving(a)) then
        if (is_cracking(states, work, a)) cracking = .true.
        previous = states(at_strain:at_strain + n - 1, a)
        if (prestrained) previous = previous + prestrain(work, a)
        lost = lost + fractions(a) &
          * dissipation(a, previous, work%law_strain(:, a), states(:, a), work%new(:, a))
        states(:, a) = work%new(:, a)
      end if
      call gather(work%guess, a, axial, states(at_strain:at_strain + n - 1, a))
    end do
  end subroutine commit_partitions

  ! The stored energy of the cell, less its stress : strain / 2. A law without plastic strain leaves
  ! that place at zero.
  recursive function locked_energy(work, states) result(energy)
    type(workspace), intent(in) :: work
    real(dp), intent(in) :: states(part_size, parts)
    real(dp) :: energy, stress(n)
    integer :: a

    energy = 0
    do a = 1, parts
      if (states(at_equivalent_plastic_strain, a) > 0) then
        stress = times(elastic(:, :, a), work%law_strain(:, a) - work%eigenstrain(:, a))
        energy = energy - 0.5d0 * fractions(a) &
          * sum(stress * states(at_plastic_strain:at_plastic_strain + n - 1, a))
      end if
      if (prestrained) then
        stress = times(elastic(:, :, a), prestrain(work, a))
        energy = energy - 0.5d0 * fractions(a) * sum(stress * work%eigenstrain(:, a))
      end if
    end do
  end function locked_energy

  ! Fix r across the largest principal strain, and start counting inelastic strain.
  recursive subroutine localise(point, locked, macro)
    type(macro_point), intent(in) :: point
    real(dp), intent(in) :: locked
    real(dp), intent(inout) :: macro(point_size)
    real(dp) :: largest, direction(3), own, spent, ratio, offset(n)
    integer :: a

    call largest_principal(point%shifted, largest, direction)
    if (sum(direction(1:2)**2) < 1d-6) direction(1:2) = [1d0, 0d0]
    own = sqrt(sum((cell_size * direction(1:2))**2) / sum(direction(1:2)**2))
    spent = macro(at_dissipated) / (point%strength**2 * fracture_energy)
    ratio = min(max(1 + (own - point%width) * spent, least_correction), most_correction) &
      * own / point%width
    offset = 0
    do a = 1, parts
      offset = offset + (1 - ratio) * times(inelastic(:, :, a), point%work%eigenstrain(:, a))
    end do
    macro(at_ratio) = ratio
    macro(at_kept) = (1 - ratio) * locked + 0.5d0 * sum(point%stress * offset) / point%strength
    macro(at_offset:at_offset + n - 1) = offset
    macro(at_reached:at_reached + n - 1) = point%shifted - offset
  end subroutine localise
end module eb_${layout}_point
