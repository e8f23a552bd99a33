! One increment of the host, in which some components may be free of stress.
module eb_${layout}_increment
  use eb_thermal
  use eb_${layout}_tensors
  use eb_${layout}_dense
  use eb_${layout}_point
  implicit none
  private
  public :: take_increment

  ! The stress that may be left on a free component, as a share of the intact ply's stress.
  real(dp), parameter :: tolerance = 1d-11
  integer, parameter :: iterations = 100
contains

  ! The free components of strain come in as a guess and go out solved. If no solution is found,
  ! the state is left as it was and the tangent is the elastic one. Strain and temperature are
  ! counted from the ply that has cooled.
  recursive subroutine take_increment(strain, temperature, free, width, state, stress, tangent, &
    stored, done)
    real(dp), intent(inout) :: strain(6), state(blocks_end)
    logical, intent(in) :: free(6)
    real(dp), intent(in) :: temperature, width
    real(dp), intent(out) :: stress(6), tangent(6, 6), stored
    logical, intent(out) :: done
    type(macro_point) :: point
    real(dp) :: shift(n), unused(n)
    logical :: starting, definite

    point%width = min(width, widest_element)
    point%strength = 1
    if (width > widest_element) point%strength = sqrt(widest_element / width)
    shift = point%strength * rest_strain(:n) - temperature * expansion(:n)
    point%strain = strain(:n) + shift
    point%work%heating = cooling + temperature
    point%work%rates = 0
    starting = cured_size > 0 .and. state(at_used) == 0
    if (starting) state(:cured_size) = cured_state
    if (.not. all(abs(point%strain) <= ${max_strain})) then
      point%outcome = failed
    else if (any(free)) then
      call relax(point, free(:n), state(:point_size), state(point_size + 1:))
    else
      call try_strain(point, state(:point_size), state(point_size + 1:))
    end if

    done = point%outcome /= failed
    if (done) then
      call commit(point, state(:point_size), state(point_size + 1:), stored)
      strain(:n) = point%strain - shift
      stress(:n) = point%stress
    else
      if (starting) state = 0
      point%tangent = stiffness
    end if
    if (any(free)) then
      unused = 0
      call condense(point%tangent, unused, free(:n), definite)
    end if
    tangent(:n, :n) = point%tangent
  end subroutine take_increment

  ! Newton's method on the free strains. Where the tangent is not definite in them, a share of the
  ! elastic stiffness is added, so that the step leads across a snap-back and not back up to it.
  recursive subroutine relax(point, free, macro, old)
    type(macro_point), intent(inout) :: point
    logical, intent(in) :: free(n)
    real(dp), intent(in) :: macro(point_size), old(part_size, parts)
    real(dp) :: matrix(n, n), step(n), norm, best, descent, length, damping, reach, locked, intact
    logical :: definite
    integer :: iteration

    ! A point that stays elastic must not be led into a crack by a poor first guess.
    if (macro(at_used) == 0) then
      matrix = stiffness
      step = -times(stiffness, point%strain)
      call condense(matrix, step, free, definite)
      point%strain = point%strain + merge(step, 0d0, free)
    end if
    ! Cure and temperature strain the partitions of a ply that is itself at rest.
    locked = 0
    if (prestrained) locked = point%strength * abs(point%work%heating) * maxval(abs(mismatch))
    best = never
    descent = 0
    length = 0
    step = 0
    do iteration = 1, iterations
      call try_strain(point, macro, old)
      if (point%outcome == failed) return
      norm = sqrt(sum(point%stress**2, mask=free))
      intact = max(maxval(abs(times(stiffness, point%strain))), stiffness(1, 1) * locked)
      if (norm <= tolerance * intact) return
      ! The stress may rise on the way over a hill. Go back only if it works against the step.
      if (norm > 0.7d0 * best .and. sum(point%stress * step) > 0.5d0 * descent &
        .and. length > 0.02d0) then
        length = length / 2
        point%strain = point%strain - length * step
        cycle
      end if
      damping = 0
      do
        matrix = point%tangent + damping * stiffness
        step = -point%stress
        call condense(matrix, step, free, definite)
        if (definite .or. damping > 1d6) exit
        damping = max(3 * damping, 1d-10)
      end do
      best = norm
      length = 1
      step = merge(step, 0d0, free)
      ! An open crack has almost no stiffness to keep the step short.
      reach = max(maxval(abs(point%strain)), maxval(abs(macro(at_reached:at_reached + n - 1))))
      reach = max(reach, locked)
      if (maxval(abs(step)) > reach) step = step * (reach / maxval(abs(step)))
      descent = abs(sum(point%stress * step))
      point%strain = point%strain + step
    end do
    point%outcome = failed
  end subroutine relax

  ! Eliminate the free components. Their part of vector is solved for, and the rest of matrix
  ! becomes the tangent at zero free stress.
  recursive subroutine condense(matrix, vector, free, definite)
    real(dp), intent(inout) :: matrix(n, n), vector(n)
    logical, intent(in) :: free(n)
    logical, intent(out) :: definite
    real(dp) :: column(n), pivot
    integer :: j, k

    definite = .true.
    do k = 1, n
      if (.not. free(k)) cycle
      pivot = matrix(k, k)
      definite = definite .and. pivot > 0
      if (pivot == 0) cycle
      column = matrix(:, k)
      column(k) = 0
      matrix(k, :) = matrix(k, :) / pivot
      vector(k) = vector(k) / pivot
      do j = 1, n
        matrix(:, j) = matrix(:, j) - matrix(k, j) * column
      end do
      vector = vector - vector(k) * column
    end do
  end subroutine condense
end module eb_${layout}_increment
