! Abaqus/Standard user material ${name}, written by eigenband ${version} from the reduced model
! ${scheme}. The fibre runs along local direction ${fibre_axis}. It takes no PROPS, and needs
! ${state_count} state variables that start at zero.
!
! The file is standard Fortran 2003, and the routine UMAT is at its end. No module variable is ever
! written and every routine is recursive, so that its variables belong to one thread.
module eb_settings
  implicit none
  integer, parameter :: dp = kind(1d0)
  ! Stands for infinity: no yield stress, no damage strain, no limit on the element.
  real(dp), parameter :: never = 1d300
  real(dp), parameter :: root_two = sqrt(2d0), root_half = sqrt(0.5d0)

  ! Only partitions that can yield or crack have unknowns and a state.
  integer, parameter :: parts = ${parts}
  ! Whether to seek the stable solution, in which rival cracks close.
  logical, parameter :: stable = ${stable}
  ! Whether a last resort may take any solution, as a non-associated flow needs.
  logical, parameter :: may_blend = ${may_blend}
  real(dp), parameter :: cell_size(2) = [${cell_size}]
  real(dp), parameter :: fracture_energy = ${fracture_energy}
  real(dp), parameter :: widest_element = ${widest_element}
  ! Whether a wider element is made weaker in place of being refused.
  logical, parameter :: reduce_strength = ${reduce_strength}
  ! If above 0, this is used in place of CELENT.
  real(dp), parameter :: element_size = ${element_size}

  ! Inside, tensors are Mandel vectors in the cell's axes, with the fibre along 3, in the order 11,
  ! 22, 33, 12, 13, 23. This is where the host's 11, 22, 33, 12, 13, 23 go.
  integer, parameter :: place(6) = [${place}]

  ! Where each variable of the whole point starts in STATEV.
  integer, parameter :: ${point_places}
  integer, parameter :: point_size = ${point_size}
  ! The same within the block of each partition, in which a law uses its own variables only. The
  ! blocks follow the point's variables.
  integer, parameter :: ${part_places}
  integer, parameter :: part_size = ${part_size}
  integer, parameter :: blocks_end = point_size + parts * part_size
  ! A ply that takes a temperature keeps it in one more.
  integer, parameter :: state_count = ${state_count}

  ! The law that each partition follows.
  integer, parameter :: ${law_numbers}
  integer, protected :: law_of(parts)
  ! Within these limits on the norm of the deviator, the largest principal strain and strain 33, a
  ! partition without history is surely elastic. If the first is negative, only its law can tell.
  real(dp), protected :: deviator_limits(parts), principal_limits(parts), axial_limits(parts)

  ! The crack band of a partition: damage strain k0, exponent m and band-width ratio.
  real(dp), protected :: onsets(parts), exponents(parts), width_ratios(parts)
  real(dp), protected :: fractions(parts)

${data}
end module eb_settings
